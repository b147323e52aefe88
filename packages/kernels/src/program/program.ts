import type { Expr, Precision } from '../formula/expr.js';

/** A tree from `expr`, a number, or text. */
export type Formula = Expr | number | string;
export type Assignments<F = Formula> = Readonly<Record<string, F>>;
/** Formulas by name, or in a list. */
export type ResultFormulas<F = Formula> = Assignments<F> | readonly F[];

/** All formulas of a stage see the fields as the earlier stages left them, at any offset. */
export interface KernelStage<F = Formula> {
  /** Named values at each site, for the later ones and the rest of this stage to read at any offset. */
  readonly let?: Assignments<F>;
  /** New values by field. */
  readonly assign?: Assignments<F>;
  /** Formulas to average over the lattice. They are added up in 64 bits, in a fixed order. */
  readonly means?: ResultFormulas<F>;
  readonly minima?: ResultFormulas<F>;
  readonly maxima?: ResultFormulas<F>;
}

/** One pass over the lattice: either `stages`, or the keys of a single stage. */
export interface KernelProgram extends KernelStage {
  readonly stages?: readonly KernelStage[];
  /** Beside the keys of a single stage: the `assign` of a stage before it. */
  readonly prepare?: Assignments;
  /** The names in text that stand for numbers given at each sweep. */
  readonly parameters?: readonly string[];
  /** The arithmetic's precision. The default is that of the fields. */
  readonly precision?: Precision;
  /**
   * How levels meet on a refined mesh. `interpolate`, the default, prolongs and restricts the sites across a face.
   * `flux` is for nearest neighbours alone, and conserves what a Laplacian moves. `rim` runs only on the sites that
   * touch finer leaves, where `expr.jump` and `expr.fineFaces` are known.
   */
  readonly interface?: 'interpolate' | 'flux' | 'rim';
}

/**
 * A program that is swept many times over, with numbers that follow from each sweep's results. On a GPU those are
 * computed on the device, which needs no word from the host in between.
 */
export interface LoopProgram extends Pick<KernelProgram, 'parameters' | 'precision'> {
  /** The numbers that last from one sweep to the next, with their first values. */
  readonly numbers: Readonly<Record<string, number>>;
  /** Groups of assignments to numbers, in order, before each sweep. A name that `numbers` lacks lasts for that sweep. */
  readonly before?: readonly Assignments[];
  readonly stages: readonly KernelStage[];
  /** The same after each sweep, whose results they read by name. */
  readonly after?: readonly Assignments[];
  /**
   * The name of a parameter that counts the sweeps from 0, and may go back to 0 at any. Sweeps that it counts on may share
   * a pass over memory, if their stages do not depend on each other's results. `until` is read after a pass's last.
   */
  readonly place?: string;
  /** A batch ends after the first sweep at which this is not zero. A value that is not finite ends it too. */
  readonly until?: Formula;
  /**
   * Work that a sweep leaves for the next one to do. If anything else asks for the fields first, this stage is swept,
   * and then the numbers in `clears` are set to zero.
   */
  readonly closing?: { readonly assign: Assignments; readonly clears: readonly string[] };
}

export const RESULT_KINDS = ['means', 'minima', 'maxima'] as const;
export type ResultKind = (typeof RESULT_KINDS)[number];

/** A stage whose text has been read. */
export interface ParsedStage {
  readonly lets: Assignments<Expr>;
  readonly assign: Assignments<Expr>;
  readonly results: readonly { readonly name: string; readonly kind: ResultKind; readonly formula: Expr }[];
}
