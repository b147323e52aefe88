import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { InputError } from '../base/errors.js';
import { seconds } from '../base/timing.js';
import { applyOverrides, configFromObject } from '../config/source.js';
import type { ConfigSource } from '../config/source.js';
import { toPlain } from '../config/tree.js';
import { onRoot } from '../parallel/collective.js';
import { singleProcess } from '../parallel/communicator.js';
import { readDumpField } from '../storage/dump/dump-reader.js';
import type { StoredDump } from '../storage/dump/manifest.js';
import { roundingWarnings } from '../storage/dump/restart.js';
import { compareAge, rewindRun } from '../storage/dump/survey.js';
import { lockFolder } from '../storage/folder-lock.js';
import type { FolderLock } from '../storage/folder-lock.js';
import { leavesIn, readLeaves } from '../storage/dump/tree-grids.js';
import { loadHdf5 } from '../storage/hdf5/library.js';
import { checkNewFolder } from '../storage/new-folder.js';
import { runLeg } from './leg.js';
import type { LegContext, LegPlan, LegResult } from './leg.js';
import type { Restart } from './restart.js';
import { findResumePoint, targetOf } from './resume-point.js';
import type { ResumePoint, Target } from './resume-point.js';
import type { RunRecord } from './run-record.js';
import { WARNINGS, warningsIn } from './warnings.js';

export interface ResumeOptions {
  /** Continues in this new folder, and leaves the run as it is. */
  readonly out?: string;
  /** Overrides, as for `--set`. */
  readonly set?: readonly string[];
  readonly newTables?: boolean;
}

/** A run goes on with the config of its latest leg, and a branch from a named dump with that of the dump. */
function storedSource({ run }: Target, { record, dump }: ResumePoint, followsRecord: boolean): ConfigSource {
  const stored = (followsRecord ? record : undefined) ?? dump?.manifest.config ?? record;
  const { name, source, text } = stored as NonNullable<typeof stored>;
  const folder = resolve(run, record?.configFolder ?? process.cwd());
  return configFromObject(source, {
    name,
    text,
    place: followsRecord && record ? join(run, 'run.json') : dump?.folder,
    folder: existsSync(folder) ? folder : process.cwd(),
  });
}

function restartFrom(dump: StoredDump, record: RunRecord | undefined): Restart {
  const { config, state = {}, datasets, derived, cycle, time } = dump.manifest;
  const leaves = leavesIn(dump.manifest);
  return {
    // A restart may replace these lists, and with them the packages that their plugins came from.
    source: configFromObject({ ...config.source, methods: [], outputs: [], timers: [] }, { place: dump.folder }),
    state,
    // The record adds what was found in that cycle after the dump was written. Later ones will be found again.
    warnings: [...warningsIn(state[WARNINGS]), ...warningsIn(record?.warnings).filter((found) => found.cycle <= cycle)],
    at: { cycle, time },
    fieldNames: Object.keys(datasets).filter((name) => !derived.includes(name)),
    tree: leaves && { leaves, read: async (names, memory) => readLeaves(await loadHdf5(), dump, names, memory) },
    read: async (name, array, mesh) => readDumpField(await loadHdf5(), dump, name, array, mesh),
  };
}

/** Whether the two differ only in keys that have no bearing on a table's columns. */
function haveSameOutputs(...sources: unknown[]): boolean {
  const [first, second] = sources.map((source) => ({ ...(source as object), stop: 0, control: 0, backend: 0 }));
  return isDeepStrictEqual(first, second);
}

function planOf(target: Target, point: ResumePoint, { out, set = [], newTables }: ResumeOptions): LegPlan {
  const { record, dump, found, damaged, tables } = point;
  const inPlace = out === undefined;
  const followsRecord = inPlace || !target.named;
  const storedLegs = dump ? dump.manifest.leg + 1 : 0;
  const legs = record?.legs.slice(0, followsRecord ? undefined : storedLegs) ?? [];
  const leg = Math.max(legs.length, storedLegs);
  // A leg that began new tables, and was killed before it could store that, is redone into them.
  const redone = legs.findLastIndex((earlier, index) => index >= storedLegs && earlier.newTables);
  const source = applyOverrides(storedSource(target, point, followsRecord), set);
  const plan = {
    source,
    restart: dump && restartFrom(dump, record),
    earlier: { ...record, legs },
    leg,
    tableLeg: newTables ? leg : redone > 0 ? redone : undefined,
    resumedFrom: dump?.folder,
    notices: point.notices,
    warnings: dump && roundingWarnings(dump),
    reached: legs.length > 0 ? Math.max(...legs.map(({ to }) => to?.cycle ?? Infinity)) : undefined,
    sameOutputs: dump && haveSameOutputs(dump.manifest.config.source, toPlain(source.root)),
  };
  if (!inPlace) return { ...plan, out, parent: tables };
  const later = found.filter((other) => !dump || damaged.includes(other) || compareAge(other, dump) > 0);
  return {
    ...plan,
    out: target.run,
    inPlace,
    parent: tables === target.run ? undefined : tables,
    rewind: (folder) => rewindRun(folder, found, later),
  };
}

/** Continues the run, or the dump, at `path`. Nothing is changed until the config has been found to fit. */
export async function resumeLeg(path: string, options: ResumeOptions, context: LegContext): Promise<LegResult> {
  const { communicator = singleProcess, began = seconds() } = context;
  const { out, set = [] } = options;
  const inPlace = out === undefined;
  const warn = (message: string): void => (communicator.rank === 0 ? context.onLog?.('warn', message) : undefined);
  let lock: FolderLock | undefined;
  try {
    const target = onRoot(communicator, () => {
      checkNewFolder({ out }, 'Choose another --out.');
      const located = targetOf(path, inPlace);
      if (inPlace) lock = lockFolder(located.run, warn);
      return located;
    });
    const point = findResumePoint(target, inPlace, communicator);
    const { record, dump, damaged } = point;
    const asksForMore = set.some((change) => !/^(control\.strict|backend)=/.test(change));
    const end = record?.status === 'finished' ? record.legs.at(-1)?.to : undefined;
    if (end && inPlace && damaged.length === 0 && !asksForMore) {
      warn(`${target.run} has finished already. To go further, set a later stop, as in --set stop.time=...`);
      const rest = { elapsed: seconds() - began, sections: new Map(), facts: record ?? {}, failsStrict: false };
      return { folder: target.run, ending: 'finished', ...end, ...rest, warnings: warningsIn(record?.warnings) };
    }
    if (end && inPlace && !dump && end.cycle > 0)
      throw new InputError(`${target.run} finished with no checkpoint. Add --out, to start it over in a new folder.`);
    const restarting = dump || end?.cycle === 0 ? [] : [`${target.run} has no checkpoint, so the run starts over.`];
    const plan = planOf(target, { ...point, notices: [...point.notices, ...restarting] }, options);
    return await runLeg(plan, { ...context, began });
  } finally {
    lock?.release();
  }
}
