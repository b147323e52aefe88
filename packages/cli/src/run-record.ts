import { childOf } from '@viola-sim/core/host';
import type { Ending, Simulation } from '@viola-sim/core/host';
import { replaceFile } from '@viola-sim/core/toolkit';
import { VERSION } from './installation.js';

/** The layout of a run's folder and of `run.json`. */
export const RUN_FORMAT_VERSION = 1;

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
  legs: LegRecord[];
  [fact: string]: unknown;
}

export class RunRecorder {
  private readonly simulation: Simulation;
  private readonly record: RunRecord;
  private readonly leg: LegRecord;

  constructor(
    simulation: Simulation,
    source: RunRecord['source'],
    earlier: Partial<RunRecord> | undefined,
    began: Date,
  ) {
    const { clock, threads, communicator } = simulation.core;
    const { name, text, root } = simulation.source;
    this.simulation = simulation;
    this.leg = {
      status: 'running',
      start: began.toISOString(),
      from: { cycle: clock.cycle, time: clock.time },
      version: VERSION,
      threads: threads.count,
      ranks: communicator.size,
    };
    this.record = {
      ...earlier,
      formatVersion: RUN_FORMAT_VERSION,
      name,
      status: 'running',
      versions: { viola: VERSION, node: process.versions.node, platform: `${process.platform}-${process.arch}` },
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
    replaceFile(folder.claim('run.json'), `${JSON.stringify({ ...this.record, ...log.facts }, undefined, 2)}\n`, {
      durable: true,
    });
  }
}
