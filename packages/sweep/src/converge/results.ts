import { join } from 'node:path';
import type { RunRecord } from '@viola-sim/core/run/run-record';
import { rowsIn } from '../tables.js';
import type { Row } from '../tables.js';

/** The tables of a run that has finished. */
export class Results {
  readonly start: number;
  readonly end: { readonly cycle: number; readonly time: number };
  private readonly folder: string;

  constructor(folder: string, { legs }: RunRecord) {
    this.folder = folder;
    this.start = legs[0].from.time;
    this.end = legs[legs.length - 1].to as Results['end'];
  }

  rowsOf(file: string): Row[] {
    return rowsIn(join(this.folder, file));
  }

  timesOf(file: string): number[] {
    return [...new Set(this.rowsOf(file).map(({ time }) => time as number))];
  }
}
