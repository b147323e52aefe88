import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { RunError } from '@viola-sim/core';
import type { ConfigSource } from '@viola-sim/core/host';
import { memoryAvailable } from '@viola-sim/core/parallel/memory';
import type { Installation } from '@viola-sim/core/run/installation';
import { createSimulation } from '@viola-sim/core/run/leg';
import { axesOf } from './axes.js';
import type { Outcome } from './member-process.js';
import { planSweep, sourceOfMember } from './plan.js';
import type { Member, SweepPlan } from './plan.js';
import { Pool, refuseIfStopped } from './pool.js';
import { cellOf, summarise } from './summary.js';
import type { MemberResult } from './summary.js';
import { SweepFolder } from './sweep-folder.js';
import { plotZeta } from './zeta-plot.js';
import { Zeta } from './zeta.js';
import type { ZetaRequest } from './zeta.js';

export interface SweepOptions {
  readonly vary: readonly string[];
  readonly seeds?: number;
  readonly out?: string;
  readonly jobs?: number;
  readonly threads?: number;
  /** This process takes every `count`-th member, starting with number `index`, counted from 1. */
  readonly shard?: { readonly index: number; readonly count: number };
  readonly zeta?: ZetaRequest;
}

/** What a member's process takes besides its lattice. */
const PROCESS_BYTES = 200e6;

function say(message: string): void {
  process.stderr.write(`${message}\n`);
}

function labelOf({ definition }: SweepPlan, { name, point, seed }: Member): string {
  const values = definition.vary.map(({ key }, axis) => `${key}=${cellOf(point.values[axis])}`);
  return `${name} (${[...values, ...(seed === undefined ? [] : [`seed ${seed}`])].join(', ')})`;
}

function describe(outcome: Outcome): string {
  if (outcome.ending === 'failed') return `failed: ${outcome.message}`;
  if (outcome.ending === 'busy') return 'is being run by another process';
  return outcome.ending === 'finished' ? 'finished' : 'stopped';
}

/** Making a member's plugins finds the faults that the config's shape does not show. Returns its memory, in bytes. */
async function rehearse(installation: Installation, member: Member): Promise<number> {
  const simulation = await createSimulation(sourceOfMember(member), { installation, threads: 1 });
  const { peakMemory } = simulation.estimates;
  await simulation.dispose();
  return peakMemory + PROCESS_BYTES;
}

/** By default, a member to a core, as far as the memory allows; the cores that are left become threads. */
function shareMachine(
  { jobs, threads }: SweepOptions,
  members: number,
  bytes: number,
): { jobs: number; threads: number } {
  const cores = availableParallelism();
  const fitting = Math.floor(Math.min(cores / (threads ?? 1), memoryAvailable() / bytes));
  const chosen = Math.max(1, Math.min(members, jobs ?? fitting));
  return { jobs: chosen, threads: threads ?? Math.max(1, Math.floor(cores / chosen)) };
}

function tally(results: readonly MemberResult[]): string {
  const counts = new Map<string, number>();
  for (const { status } of results) counts.set(status, (counts.get(status) ?? 0) + 1);
  return [...counts].map(([status, count]) => `${count} ${status}`).join(', ');
}

/** Runs the members that have not finished, and summarises all. Returns false if a signal cut it short. */
export async function runSweep(
  installation: Installation,
  source: ConfigSource,
  options: SweepOptions,
): Promise<boolean> {
  const { shard = { index: 1, count: 1 } } = options;
  const plan = await planSweep(installation, source, axesOf(options.vary, source), options.seeds);
  const zeta = options.zeta && new Zeta(plan, options.zeta);
  const [first] = plan.members;
  const bytes = await rehearse(installation, first);
  const folder = new SweepFolder(options.out ?? join('runs', `${source.name}-sweep`));
  const controlFolders = (first.point.resolved.control as { files: boolean }).files ? [folder.path, '.'] : [];
  refuseIfStopped(controlFolders);
  folder.open(source.name, installation.version, plan.definition);

  const own = new Set(plan.members.filter((_, index) => index % shard.count === shard.index - 1));
  const waiting = [...own].filter((member) => folder.stateOf(member).status !== 'finished');
  const { jobs, threads } = shareMachine(options, waiting.length, bytes);
  say(`Writing to ${folder.path}: ${waiting.length} of ${plan.members.length} members to run, ${jobs} at a time.`);
  let ended = 0;
  const pool = new Pool(folder, {
    installation: installation.module,
    jobs,
    threads,
    controlFolders,
    onWarning: (member, message) => say(`Warning: member ${member.name}: ${message}`),
    onEnd: (member, outcome) => say(`[${++ended}/${waiting.length}] ${labelOf(plan, member)} ${describe(outcome)}`),
    onStop: (cause) => say(`${cause}: the running members write checkpoints, and no more are started.`),
  });
  await pool.run(waiting);

  const results = summarise(plan, folder, (latest) => {
    if (!zeta) return;
    const rows = zeta.rows(latest);
    folder.publish('zeta.csv', zeta.table(rows));
    folder.publish('zeta.html', (path) => plotZeta(path, source.name, zeta.key, rows));
  });
  say(`Members: ${tally(results)}.`);
  say(`Summary: ${join(folder.path, 'summary.csv')}`);
  if (zeta?.rows(results).length === 0) say('ζ: none yet, since no member of the middle value has reached H_ref.');
  else if (zeta) say(`ζ: ${join(folder.path, 'zeta.csv')}, plotted in ${join(folder.path, 'zeta.html')}`);
  const ours = results.filter(({ member }) => own.has(member));
  if (ours.some(({ status }) => status !== 'finished' && status !== 'failed'))
    say(`To go on, ${pool.stopped === 'stopNow' ? 'remove stopNow and ' : ''}repeat the command.`);
  const faults = [
    ...ours.flatMap(({ member, status }) => (status === 'failed' ? `Member ${labelOf(plan, member)} failed.` : [])),
    ...(zeta?.missed(ours).map((result) => `Member ${labelOf(plan, result.member)} ${zeta.describeMiss(result)}`) ??
      []),
  ];
  if (faults.length > 0)
    throw new RunError(
      [...faults.slice(0, 5), ...(faults.length > 5 ? [`And ${faults.length - 5} more.`] : [])].join('\n'),
    );
  return pool.stopped !== 'signal';
}
