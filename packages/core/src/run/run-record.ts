import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileFault, InputError } from '../base/errors.js';
import type { Warning } from '../base/log.js';
import { Config } from '../config/config.js';
import { childOf, isMap } from '../config/tree.js';
import { replaceFile } from '../storage/files.js';
import type { Ending } from './scheduler.js';
import type { Simulation } from './simulation.js';

/** The layout of a run's folder and of `run.json`. */
const RUN_FORMAT_VERSION = 1;

export type Status = 'running' | 'finished' | 'stopped' | 'failed';

/** One process's stretch of a run. A leg that stays `running` with no process behind it was killed. */
export interface LegRecord {
  status: Status;
  /** What stopped it, or the error. */
  reason?: string;
  start: string;
  end?: string;
  /** Seconds. */
  elapsed?: number;
  from: { cycle: number; time: number };
  /** The dump that it began from, relative to the run's folder. */
  resumedFrom?: string;
  newTables?: true;
  to?: { cycle: number; time: number };
  version: string;
  backend?: unknown;
  threads: number;
  ranks: number;
}

/** `run.json`. Plugins add facts of their own at the top level, such as `backend` and `seed`. */
export interface RunRecord {
  formatVersion: number;
  name: string;
  status: Status;
  versions: Record<string, string>;
  config: Readonly<Record<string, unknown>>;
  /** The config as written, the file's own text, and the folder from which its packages are found. */
  source: Readonly<Record<string, unknown>>;
  text?: string;
  configFolder: string;
  /** The dump of another run that this folder continues, relative to it. */
  branchedFrom?: string;
  legs: LegRecord[];
  /** Absent in the records of early versions. */
  warnings?: readonly Warning[];
  [fact: string]: unknown;
}

/** A run's record, or a sentence on why there is none. */
export function readRunRecord(folder: string): { record?: RunRecord; fault?: string } {
  const path = join(folder, 'run.json');
  let record: Partial<RunRecord> | null;
  try {
    record = JSON.parse(readFileSync(path, 'utf8')) as Partial<RunRecord> | null;
  } catch (error) {
    return { fault: `Cannot read ${path}: ${error instanceof SyntaxError ? 'it is not JSON' : fileFault(error)}.` };
  }
  if (Number(record?.formatVersion) > RUN_FORMAT_VERSION) {
    throw new InputError(
      `${path} has format version ${record?.formatVersion}; this Viola reads up to ${RUN_FORMAT_VERSION}. Upgrade it.`,
    );
  }
  const isRecord = isMap(record?.source) && Array.isArray(record.legs);
  return isRecord ? { record: record as RunRecord } : { fault: `${path} is not the record of a run.` };
}

function writeRunRecord(path: string, record: RunRecord): void {
  replaceFile(path, `${JSON.stringify(record, undefined, 2)}\n`, { durable: true });
}

/** For a rank that has failed by itself, while the one that keeps the record waits for it in vain. */
export function recordFailure(folder: string, reason: string): void {
  const { record } = readRunRecord(folder);
  const leg = record?.legs.at(-1);
  if (!record || leg?.status !== 'running') return;
  Object.assign(leg, { status: 'failed', reason, end: new Date().toISOString() });
  writeRunRecord(join(folder, 'run.json'), { ...record, status: 'failed' });
}

export class RunRecorder {
  private readonly simulation: Simulation;
  private readonly record: RunRecord;
  private readonly leg: LegRecord;

  constructor(
    simulation: Simulation,
    source: RunRecord['source'],
    earlier: Partial<RunRecord> | undefined,
    leg: Pick<LegRecord, 'start' | 'resumedFrom' | 'newTables'>,
  ) {
    const { clock, threads, communicator } = simulation.core;
    const { version } = simulation.get(Config);
    const { name, text, root } = simulation.source;
    this.simulation = simulation;
    this.leg = {
      status: 'running',
      ...leg,
      from: { cycle: clock.cycle, time: clock.time },
      version,
      threads: threads.count,
      ranks: communicator.size,
    };
    this.record = {
      ...earlier,
      formatVersion: RUN_FORMAT_VERSION,
      name,
      status: 'running',
      versions: { viola: version, node: process.versions.node, platform: `${process.platform}-${process.arch}` },
      config: simulation.config.plain,
      source,
      text,
      configFolder: (childOf(root, 'plugins') ?? root).folder,
      legs: [...(earlier?.legs ?? []), this.leg],
    };
  }

  end(outcome: Ending | Error): void {
    const { clock } = this.simulation.core;
    const status = outcome instanceof Error ? 'failed' : outcome === 'finished' ? outcome : 'stopped';
    const reason = outcome instanceof Error ? outcome.message : outcome === 'finished' ? undefined : outcome;
    const now = new Date();
    Object.assign(this.leg, {
      status,
      reason,
      end: now.toISOString(),
      elapsed: (now.getTime() - Date.parse(this.leg.start)) / 1000,
      to: { cycle: clock.cycle, time: clock.time },
    });
    this.record.status = status;
    this.write();
  }

  write(): void {
    const { communicator, log, folder } = this.simulation.core;
    if (communicator.rank > 0) return;
    this.leg.backend = log.facts.backend;
    writeRunRecord(folder.claim('run.json'), { ...this.record, ...log.facts, warnings: log.warnings });
  }
}
