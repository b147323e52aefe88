import { join } from 'node:path';
import { InputError } from '@viola-sim/core';
import type { ConfigSource } from '@viola-sim/core/host';
import type { SweepReducer, SweepSample } from '@viola-sim/core/plugin/analysis';
import type { Installation } from '@viola-sim/core/run/installation';
import { csvLine } from '@viola-sim/core/toolkit';
import { axesOf } from './axes.js';
import { describeFindings } from './findings.js';
import { shareMachine } from './machine.js';
import { failIfAny, say } from './messages.js';
import { isStrict } from './overrides.js';
import type { Plain } from './overrides.js';
import { planSweep } from './plan.js';
import type { SweepPlan } from './plan.js';
import { rehearse } from './plugins.js';
import { Pool } from './pool.js';
import type { Share } from './pool.js';
import { summarise } from './summary.js';
import type { MemberResult } from './summary.js';
import { SweepFolder } from './sweep-folder.js';

export interface SweepOptions extends Partial<Share> {
  readonly vary?: readonly string[];
  readonly seeds?: number;
  readonly out?: string;
  /** This process takes every `count`-th member, starting with number `index`, counted from 1. */
  readonly shard?: { readonly index: number; readonly count: number };
  /** What is asked of the plugins' analyses, by their names. */
  readonly requests?: Plain;
}

async function reducersOf({ definition, points, analyses }: SweepPlan, requests: Plain): Promise<SweepReducer[]> {
  const sweep = { name: points[0].source.name, keys: definition.vary.map(({ key }) => key), points, requests };
  const reducers: (SweepReducer | undefined)[] = [];
  for (const analysis of analyses) reducers.push(await analysis.prepare(sweep));
  return reducers.filter((reducer) => reducer !== undefined);
}

function sampleOf({ member, last }: MemberResult): SweepSample {
  return { point: member.point, last };
}

/** Writes the reducers' files, and returns their closing lines. */
function reduce(reducers: readonly SweepReducer[], results: readonly MemberResult[], folder: SweepFolder): string[] {
  const samples = results.filter(({ status }) => status === 'finished').map(sampleOf);
  return reducers.flatMap((reducer) => {
    const { files, message } = reducer.reduce(samples, folder.path);
    for (const [name, content] of Object.entries(files))
      folder.publish(name, Array.isArray(content) ? content.map(csvLine).join('') : content);
    return message ?? [];
  });
}

function faultsOf(result: MemberResult, reducers: readonly SweepReducer[]): string[] {
  const { member, status } = result;
  if (status === 'failed') return [`Member ${member.label} failed.`];
  const faults = status === 'finished' ? reducers.flatMap((reducer) => reducer.faultOf?.(sampleOf(result)) ?? []) : [];
  return faults.map((fault) => `Member ${member.label} ${fault}`);
}

function tally(results: readonly MemberResult[]): string {
  const counts = new Map<string, number>();
  for (const { status } of results) counts.set(status, (counts.get(status) ?? 0) + 1);
  const warned = results.filter(({ findings }) => findings.length > 0).length;
  const statuses = [...counts].map(([status, count]) => `${count} ${status}`).join(', ');
  return warned > 0 ? `${statuses}; ${warned} with warnings` : statuses;
}

/** Runs the members that have not finished, and summarises all. Returns false if a signal cut it short. */
export async function runSweep(
  installation: Installation,
  source: ConfigSource,
  options: SweepOptions,
): Promise<boolean> {
  const { vary = [], seeds, shard = { index: 1, count: 1 }, requests = {} } = options;
  if (vary.length === 0 && seeds === undefined) throw new InputError('Give --vary, --seeds, or both.');
  Pool.shieldProcess();
  const plan = await planSweep(installation, source, axesOf(vary, source), seeds);
  const reducers = await reducersOf(plan, requests);
  const warnings = reducers.flatMap((reducer) => reducer.warnings ?? []);
  const [first] = plan.members;
  if (isStrict(first.point.config)) failIfAny(warnings);
  const bytes = await rehearse(first.source(), { installation }, ({ estimates }) => estimates.peakMemory);
  const folder = new SweepFolder(options.out ?? join('runs', `${source.name}-sweep`), 'sweep');
  const pool = new Pool(folder, installation, first.point.config);
  folder.open(source.name, installation.version, plan.definition);

  const own = new Set(plan.members.filter((_, index) => index % shard.count === shard.index - 1));
  const waiting = [...own].filter((member) => folder.isWaiting(member));
  const share = shareMachine(options, waiting.length, bytes);
  say(
    `Writing to ${folder.path}: ${waiting.length} of ${plan.members.length} members to run, ${share.jobs} at a time.`,
  );
  for (const warning of waiting.length > 0 ? warnings : []) say(`Warning: ${warning}`);
  await pool.run(waiting, share);

  let closing: string[] = [];
  const results = summarise(plan, folder, (latest) => (closing = reduce(reducers, latest, folder)));
  say(`Members: ${tally(results)}.`);
  for (const line of [...describeFindings(results), ...warnings.map((warning) => `Warning: ${warning}`)]) say(line);
  for (const line of [`Summary: ${join(folder.path, 'summary.csv')}`, ...closing]) say(line);
  const ours = results.filter(({ member }) => own.has(member));
  pool.sayHowToGoOn(ours);
  failIfAny(ours.flatMap((result) => faultsOf(result, reducers)));
  return !pool.isInterrupted;
}
