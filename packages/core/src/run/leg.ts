import { isAbsolute, relative, resolve } from 'node:path';
import { messageOf } from '../base/errors.js';
import { formatNumber } from '../base/format.js';
import type { LogListener, Warning } from '../base/log.js';
import { seconds } from '../base/timing.js';
import { Config } from '../config/config.js';
import type { ConfigSource } from '../config/source.js';
import { onEveryRank, onRoot } from '../parallel/collective.js';
import { singleProcess } from '../parallel/communicator.js';
import type { Communicator } from '../parallel/communicator.js';
import type { Definition } from '../plugin/define.js';
import { lockFolder } from '../storage/folder-lock.js';
import type { FolderLock } from '../storage/folder-lock.js';
import type { FolderOpening, RunFolder } from '../storage/folder.js';
import { checkNewFolder, makeNewFolder } from '../storage/new-folder.js';
import type { FolderChoice } from '../storage/new-folder.js';
import { clearEarlierRun } from '../storage/overwrite.js';
import type { ControlOptions } from './control.js';
import { logForecast, logMemory } from './forecast.js';
import type { Restart } from './restart.js';
import type { Installation } from './installation.js';
import { RunRecorder } from './run-record.js';
import type { RunRecord } from './run-record.js';
import type { Ending, Progress } from './scheduler.js';
import { Simulation } from './simulation.js';

/** What a leg takes from whoever starts it. */
export interface LegContext extends Pick<ControlOptions, 'signal' | 'wantsCheckpoint'> {
  readonly installation: Installation;
  readonly communicator?: Communicator;
  readonly threads?: number;
  readonly plugins?: readonly Definition[];
  /** Where to look for control files, besides the run's folder. */
  readonly controlFolder?: string;
  /** When the leg began, in seconds on the clock of `performance.now()`. */
  readonly began?: number;
  readonly onLog?: LogListener;
  /** Called before the first file is written: from then on, the process has something to lose. */
  readonly onStart?: () => void;
  readonly onOpen?: (folder: string) => void;
  readonly onProgress?: (progress: Progress) => void;
}

export interface LegPlan extends FolderChoice, Pick<FolderOpening, 'tableLeg' | 'parent' | 'reached' | 'sameOutputs'> {
  readonly source: ConfigSource;
  readonly restart?: Restart;
  /** The record of the legs before this one. */
  readonly earlier?: Partial<RunRecord>;
  /** Goes on in `out`, which holds the run, and which the caller has locked. */
  readonly inPlace?: boolean;
  /** The leg's number, and the dump that `restart` reads. */
  readonly leg?: number;
  readonly resumedFrom?: string;
  /** What the search for that dump met, and what of it bears on the results. */
  readonly notices?: readonly string[];
  readonly warnings?: readonly string[];
  /** Clears the folder of what was written after that dump. It is called on rank 0, before any table is cut back. */
  readonly rewind?: (folder: RunFolder) => void;
}

export interface LegResult {
  readonly folder: string;
  readonly ending: Ending;
  readonly cycle: number;
  readonly time: number;
  /** Wall seconds in all, and by timed section. */
  readonly elapsed: number;
  readonly sections: ReadonlyMap<string, number>;
  readonly facts: Readonly<Record<string, unknown>>;
  readonly warnings: readonly Warning[];
  /** The run is strict and this leg has warned, if only at its very end. */
  readonly failsStrict: boolean;
}

export async function createSimulation(
  source: ConfigSource,
  context: LegContext,
  restart?: Restart,
): Promise<Simulation> {
  const { installation, communicator = singleProcess, threads, onLog } = context;
  const registry = await installation.registryFor(source, context.plugins);
  return Simulation.create(source, { registry, communicator, threads, onLog, version: installation.version }, restart);
}

/** The files that a config names: a path option holds an absolute path. */
function inputsOf(value: unknown): string[] {
  if (typeof value === 'string') return isAbsolute(value) ? [value] : [];
  return typeof value === 'object' && value !== null ? Object.values(value).flatMap(inputsOf) : [];
}

/** Runs a simulation that has been created. No file is written until every plugin has started without fault. */
export async function driveLeg(simulation: Simulation, plan: LegPlan, context: LegContext): Promise<LegResult> {
  const { communicator, log, folder, clock, threads } = simulation.core;
  const { began = seconds() } = context;
  if (!plan.inPlace) onRoot(communicator, () => checkNewFolder(plan));
  for (const notice of plan.notices ?? []) log.notice(notice);
  for (const warning of plan.warnings ?? []) log.warn(warning);
  logMemory(simulation);
  const forecast = await simulation.initialize();
  logForecast(simulation, forecast, plan.out ?? 'runs');
  const { leg = 0, tableLeg, parent, reached, sameOutputs } = plan;
  const opening = { leg, tableLeg, parent, reached, sameOutputs };
  if (plan.restart) onRoot(communicator, () => folder.checkContinuation({ ...opening, path: plan.out ?? '' }));

  context.onStart?.();
  let lock: FolderLock | undefined;
  try {
    const path = onRoot(communicator, () => {
      if (plan.inPlace) return plan.out as string;
      const made = makeNewFolder(plan.source.name, plan);
      lock = lockFolder(made, (message) => log.notice(message));
      if (plan.overwrite) clearEarlierRun(made, inputsOf(simulation.config.plain), log);
      else checkNewFolder({ out: made });
      return made;
    });
    const resumedFrom = plan.resumedFrom && relative(path, plan.resumedFrom);
    const recorder = new RunRecorder(
      simulation,
      simulation.get(Config).source,
      plan.inPlace ? plan.earlier : { ...plan.earlier, branchedFrom: resumedFrom },
      {
        start: new Date(Date.now() - 1000 * (seconds() - began)).toISOString(),
        resumedFrom,
        newTables: tableLeg === leg || undefined,
      },
    );
    // The record comes first: with it alone, a run that is killed can be resumed.
    onEveryRank(communicator, () =>
      folder.open({ ...opening, path: resolve(path) }, () => {
        recorder.write();
        log.onWarning = () => attempt(simulation, () => recorder.write());
        plan.rewind?.(folder);
      }),
    );
    if (communicator.rank === 0) log.open(folder.claim('run.log'));
    log.info(
      `Viola ${context.installation.version}, leg ${leg}, from cycle ${clock.cycle}; threads: ${threads.count}, ranks: ${communicator.size}.`,
    );
    context.onOpen?.(path);
    return { folder: path, ...(await runRecorded(simulation, recorder, { ...context, began })) };
  } finally {
    log.onWarning = undefined;
    lock?.release();
  }
}

/** For a write whose failure must not hide another, or end a run that may yet have room for its next one. */
function attempt({ core }: Simulation, write: () => void): void {
  try {
    write();
  } catch (error) {
    core.log.failure(error);
  }
}

/** Runs in an open folder, and records how that ends. */
async function runRecorded(
  simulation: Simulation,
  recorder: RunRecorder,
  { controlFolder, began, signal, wantsCheckpoint, onProgress }: LegContext & { began: number },
): Promise<Omit<LegResult, 'folder'>> {
  const { log, folder, clock, timing } = simulation.core;
  try {
    const folders = [folder.path, ...(controlFolder ? [resolve(controlFolder)] : [])];
    const ending = await simulation.run({ folders, began, signal, wantsCheckpoint, onProgress });
    await simulation.finish(() => recorder.end(ending));
    log.info(`Ended (${ending}) at cycle ${clock.cycle}, time ${clock.time}.`);
    log.info(
      `Seconds by section: ${[...timing.totals].map(([name, total]) => `${name} ${formatNumber(total, 3)}`).join(', ')}.`,
    );
    return {
      ending,
      cycle: clock.cycle,
      time: clock.time,
      elapsed: seconds() - began,
      sections: timing.totals,
      facts: log.facts,
      warnings: log.warnings,
      failsStrict: simulation.failsStrict,
    };
  } catch (error) {
    log.failure(error);
    attempt(simulation, () => folder.flush());
    attempt(simulation, () => recorder.end(new Error(messageOf(error))));
    throw error;
  } finally {
    attempt(simulation, () => folder.close());
  }
}

export async function runLeg(plan: LegPlan, context: LegContext): Promise<LegResult> {
  const began = context.began ?? seconds();
  const simulation = await createSimulation(plan.source, context, plan.restart);
  try {
    return await driveLeg(simulation, plan, { ...context, began });
  } finally {
    await simulation.dispose();
  }
}
