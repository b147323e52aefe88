// What plugins contribute to the commands that run one config many times.
import { token } from '../base/token.js';
import type { Token } from '../base/token.js';

type Plain = Readonly<Record<string, unknown>>;

/** One value of each key that a sweep varies. Its members differ only in their seeds. */
export interface SweepPoint {
  /** Every number evaluated, and every default filled in. */
  readonly config: Plain;
  /** Its values, with expressions evaluated. Throws an InputError if one is not a number. */
  numbers(): number[];
  /** A service of its run, which is assembled but has no values in its fields. */
  service<T>(wanted: Token<T>): Promise<T>;
}

export interface Sweep {
  readonly name: string;
  readonly keys: readonly string[];
  readonly points: readonly SweepPoint[];
  /** What the command line asks of analyses, by their names. */
  readonly requests: Plain;
}

/** A member that has finished. */
export interface SweepSample {
  readonly point: SweepPoint;
  /** The last row of each of its tables, by `<table>.<column>`. */
  readonly last: ReadonlyMap<string, number | string>;
}

export interface SweepReducer {
  /** They are shown before the sweep starts and after it ends, and stop a strict one. */
  readonly warnings?: readonly string[];
  /** Why a member is of no use, as the rest of a sentence that starts with its name. */
  faultOf?(sample: SweepSample): string | undefined;
  /** Files for the sweep's folder, each as a table's rows or as a function that writes to a path; and a closing line. */
  reduce(
    samples: readonly SweepSample[],
    folder: string,
  ): { files: Record<string, (number | string)[][] | ((path: string) => void)>; message?: string };
}

/** Makes one result of all the members of a sweep. */
export interface SweepAnalysis {
  /** The types of the outputs that a member with this config should have, whether or not the analysis is asked for. */
  outputsFor?(config: Plain): readonly string[];
  /** Called before any member runs. It returns nothing if it has no part in this sweep, and may refuse it. */
  prepare(sweep: Sweep): SweepReducer | undefined | Promise<SweepReducer | undefined>;
}
export const SweepAnalyses = token<SweepAnalysis>('SweepAnalyses');

/** How `viola converge` reads the tables of one type of output. Most need none. */
export interface TableLayout {
  readonly output: string;
  /** Where an instant has several rows, the mean of these columns places each. The default is the first that rises. */
  readonly position?: readonly string[];
  /** Columns that are no results. */
  readonly ignored?: readonly string[];
  /** Columns that measure the run's own error, and so should be zero. A leading `*` stands for any beginning. */
  readonly residuals?: readonly string[];
  /** Columns whose definition holds the size of the box. */
  readonly perBox?: readonly string[];
}
export const TableLayouts = token<TableLayout>('TableLayouts');
