import { relative, resolve } from 'node:path';
import { messageOf } from '../base/errors.js';
import { formatNumber } from '../base/format.js';
import type { LogListener } from '../base/log.js';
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
import { checkNewFolder, clearEarlierRun, makeNewFolder } from '../storage/new-folder.js';
import type { FolderChoice } from '../storage/new-folder.js';
import { logForecast, logMemory } from './forecast.js';
import type { Restart } from './restart.js';
import type { Installation } from './installation.js';
import { RunRecorder } from './run-record.js';
import type { RunRecord } from './run-record.js';
import type { Ending, Progress } from './scheduler.js';
import { Simulation } from './simulation.js';

/** What a leg takes from whoever starts it. */
export interface LegContext {
  readonly installation: Installation;
  readonly communicator?: Communicator;
  readonly threads?: number;
  readonly plugins?: readonly Definition[];
  /** Aborting it checkpoints the run and stops it. */
  readonly signal?: AbortSignal;
  /** Where to look for control files, besides the run's folder. */
  readonly controlFolder?: string;
  /** When the leg began, in seconds on the clock of `performance.now()`. */
  readonly began?: number;
  readonly onLog?: LogListener;
  readonly onOpen?: (folder: string) => void;
  readonly onProgress?: (progress: Progress) => void;
}

export interface LegPlan extends FolderChoice, Pick<FolderOpening, 'tableLeg' | 'parent'> {
  readonly source: ConfigSource;
  readonly restart?: Restart;
  /** The record of the legs before this one. */
  readonly earlier?: Partial<RunRecord>;
  /** Goes on in `out`, which holds the run, and which the caller has locked. */
  readonly inPlace?: boolean;
  /** The leg's number, and the dump that `restart` reads. */
  readonly leg?: number;
  readonly resumedFrom?: string;
  /** What the search for that dump met. */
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

/** Runs a simulation that has been created. No file is written until every plugin has started without fault. */
export async function driveLeg(simulation: Simulation, plan: LegPlan, context: LegContext): Promise<LegResult> {
  const { communicator, log, folder, clock, timing, threads } = simulation.core;
  const { began = seconds() } = context;
  if (!plan.inPlace) onRoot(communicator, () => checkNewFolder(plan));
  for (const warning of plan.warnings ?? []) log.warn(warning);
  logMemory(simulation);
  const forecast = await simulation.initialize();
  logForecast(simulation, forecast, plan.out ?? 'runs');
  const opening = { leg: plan.leg ?? 0, tableLeg: plan.tableLeg, parent: plan.parent };
  if (plan.restart) onRoot(communicator, () => folder.checkContinuation({ ...opening, path: plan.out ?? '' }));

  let lock: FolderLock | undefined;
  try {
    const path = onRoot(communicator, () => {
      if (plan.inPlace) return plan.out as string;
      const made = makeNewFolder(plan.source.name, plan);
      lock = lockFolder(made, (message) => log.warn(message));
      if (plan.overwrite) clearEarlierRun(made);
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
        newTables: plan.tableLeg === opening.leg || undefined,
      },
    );
    // The record comes first: with it alone, a run that is killed can be resumed.
    onEveryRank(communicator, () =>
      folder.open({ ...opening, path: resolve(path) }, () => {
        recorder.write();
        plan.rewind?.(folder);
      }),
    );
    if (communicator.rank === 0) log.open(folder.claim('run.log'));
    log.info(
      `Viola ${context.installation.version}, leg ${opening.leg}, from cycle ${clock.cycle}; threads: ${threads.count}, ranks: ${communicator.size}.`,
    );
    context.onOpen?.(path);
    try {
      const folders = [folder.path, ...(context.controlFolder ? [resolve(context.controlFolder)] : [])];
      const ending = await simulation.run({ folders, began, signal: context.signal, onProgress: context.onProgress });
      folder.flush();
      recorder.end(ending);
      await simulation.finish();
      log.info(`Ended (${ending}) at cycle ${clock.cycle}, time ${clock.time}.`);
      log.info(
        `Seconds by section: ${[...timing.totals].map(([name, total]) => `${name} ${formatNumber(total, 3)}`).join(', ')}.`,
      );
      return {
        folder: path,
        ending,
        cycle: clock.cycle,
        time: clock.time,
        elapsed: seconds() - began,
        sections: timing.totals,
        facts: log.facts,
      };
    } catch (error) {
      log.failure(error);
      // The first failure is the one to report, even if the same full disk makes these fail too.
      for (const save of [() => folder.flush(), () => recorder.end(new Error(messageOf(error)))])
        await Promise.resolve()
          .then(save)
          .catch((other: unknown) => log.failure(other));
      throw error;
    }
  } finally {
    lock?.release();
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
