import type { Precision } from '../formula/expr.js';
import type { Expr } from '../formula/expr.js';

/** One sweep over the lattice. All right-hand sides of a stage see the values from before that stage. */
export interface KernelProgram {
  /**
   * A first stage of new values by field, each from its own site alone. It runs just ahead of the second stage, while
   * the same memory is in the cache.
   */
  readonly prepare?: Readonly<Record<string, Expr>>;
  /** New values by field. These may read neighbouring sites. */
  readonly assign?: Readonly<Record<string, Expr>>;
  /** Formulas to average over the lattice, beside `assign`. They are added up in 64 bits, in a fixed order. */
  readonly means?: readonly Expr[];
  /** The arithmetic's precision. The default is the mesh's. */
  readonly precision?: Precision;
}
