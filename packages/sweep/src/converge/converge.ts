import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { toPlain } from '@viola-sim/core/host';
import type { ConfigSource } from '@viola-sim/core/host';
import type { Installation } from '@viola-sim/core/run/installation';
import { formatDuration } from '@viola-sim/core/toolkit';
import { describeFindings } from '../findings.js';
import { shareMachine } from '../machine.js';
import type { Member } from '../member.js';
import { failIfAny, say } from '../messages.js';
import { Pool } from '../pool.js';
import type { Share } from '../pool.js';
import { SweepFolder } from '../sweep-folder.js';
import type { MemberState } from '../sweep-folder.js';
import type { Change } from './changes.js';
import { compare, convergenceTable } from './compare.js';
import { describeCost, relativeCost } from './cost.js';
import { designTest, sourceOf } from './design.js';
import type { Design } from './design.js';
import { digestOf, entriesFor } from './digest.js';
import { writeConvergencePage } from './page.js';
import { pinnedTo } from './pin.js';
import { Results } from './results.js';
import type { PlannedRun } from './survey.js';

export interface ConvergeOptions extends Partial<Share> {
  readonly out?: string;
  readonly only?: readonly Change[];
  /** Of the base run, its own included. */
  readonly seeds?: number;
  /** Print the cost, and run nothing. */
  readonly dryRun?: boolean;
}

type Run = PlannedRun & Member;
type State = MemberState & { readonly member: Run };

const [TABLE, PAGE] = ['convergence.csv', 'convergence.html'];

function resultsOf(folder: SweepFolder, member: Member): Results | undefined {
  const { status, record } = folder.stateOf(member);
  return status === 'finished' && record ? new Results(folder.of(member), record) : undefined;
}

function describeAbsence({ member, status, reason }: State): string {
  return `The run ${member.label} ${status === 'failed' ? `failed: ${reason}` : 'has not finished.'}`;
}

/** Compares the runs that have finished. Returns false if that leaves no column. */
function conclude(design: Design, folder: SweepFolder, states: readonly State[], cost: string): boolean {
  const runs = new Map<string, Results>();
  for (const { member } of states) {
    const results = resultsOf(folder, member);
    if (results) runs.set(member.name, results);
  }
  const { columns, notes } = runs.has(design.base.name) ? compare(design, runs) : { columns: [], notes: [] };
  if (!design.repeats.some(({ name }) => runs.has(name)) && columns.length > 0)
    notes.push(`No run shows the scatter of ${design.chance}, so a difference may be no more than that.`);
  if (design.chance === 'seeds' && entriesFor('spacing', columns).some(({ isRealAtFirst }) => isRealAtFirst))
    notes.push(
      'The finer lattice starts from another state. Random fluctuations fill its new modes, unless a "cutoff" below the coarser Nyquist wavenumber keeps them out.',
    );
  const caveats = [...describeFindings(states), ...notes];
  const absent = states.filter(({ status }) => status !== 'finished').map(describeAbsence);
  folder.publish(TABLE, convergenceTable(columns));
  folder.publish(PAGE, (path) =>
    writeConvergencePage(path, design, { columns, cost, notes: [...absent, ...caveats, ...design.notes] }),
  );
  for (const { name, title } of design.changed) {
    const entries = entriesFor(name, columns);
    say(`With ${title}, ${entries.length > 0 ? digestOf(entries, design.chance) : 'nothing is compared.'}`);
  }
  for (const line of caveats) say(line);
  say(`Results: ${join(folder.path, TABLE)}, drawn in ${join(folder.path, PAGE)}`);
  return columns.length > 0;
}

/** Runs what has not finished, and compares what has. Returns false if a signal cut it short. */
export async function runConvergence(
  installation: Installation,
  source: ConfigSource,
  options: ConvergeOptions,
): Promise<boolean> {
  Pool.shieldProcess();
  // The runs' sizes differ widely, so by default each has the whole machine in turn.
  const { jobs = 1, threads } = options;
  const design = await designTest(source, options, { installation, threads: threads ?? availableParallelism() });
  let pins: readonly string[] = [];
  const runs = [design.base, ...design.repeats, ...design.changed].map((run): Run => ({
    ...run,
    label: `${run.name} (${run.title})`,
    source: () => sourceOf(design, run, pins),
  }));
  const cost = describeCost(design, runs);
  for (const line of [cost, ...design.notes]) say(line);
  if (options.dryRun) return true;

  const folder = new SweepFolder(options.out ?? join('runs', `${source.name}-converge`), 'convergence test');
  const pool = new Pool(folder, installation, design.config);
  folder.open(source.name, installation.version, { config: toPlain(source.root) });
  const [base] = runs;
  const waiting = runs.filter((run) => folder.isWaiting(run));
  const others = waiting.filter((run) => run !== base);
  const runAll = (some: readonly Run[]): Promise<void> =>
    pool.run(some, shareMachine({ jobs, threads }, some.length, 0), waiting.length);
  say(`Writing to ${folder.path}: ${waiting.length} of ${runs.length} runs to do.`);
  if (waiting.includes(base)) await runAll([base]);
  const reference = resultsOf(folder, base);
  if (reference && others.length > 0) {
    const seconds = folder.stateOf(base).record?.legs.reduce((total, { elapsed = 0 }) => total + elapsed, 0) ?? 0;
    say(
      `At the base run's rate, the others take about ${formatDuration(seconds * relativeCost(design, others))} in all.`,
    );
    pins = pinnedTo(reference, design);
    await runAll(others);
  }

  const states = runs.map((member) => ({ ...folder.stateOf(member), member }));
  const hasColumns = conclude(design, folder, states, cost);
  if (states[0].status !== 'failed') pool.sayHowToGoOn(states);
  failIfAny(states.filter(({ status }) => status === 'failed').map(describeAbsence));
  if (!hasColumns && states.every(({ status }) => status === 'finished')) failIfAny(['No column could be compared.']);
  return !pool.isInterrupted;
}
