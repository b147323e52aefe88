// The geometry of a metric γ on some of the fields, as formulas.
import { expr } from '@viola-sim/core';
import type { Expr } from '@viola-sim/core';
import { dot } from '../links.js';

const { add, call, constant, differentiate, divide, multiply, simplify, subtract } = expr;

type Matrix = readonly (readonly Expr[])[];

export class Geometry {
  readonly names: readonly string[];
  readonly metric: Matrix;
  /** γ = L·D·Lᵀ, with ones on the diagonal of L. The metric is positive where all these pivots are. */
  readonly pivots: Expr[] = [];
  private readonly lower: Expr[][] = [];
  private readonly inverseLower: Expr[][] = [];
  /** ∂_c γ_ab, by c, a and b. */
  readonly slopes: readonly Matrix[];

  constructor(names: readonly string[], metric: Matrix) {
    const { pivots, lower, inverseLower } = this;
    this.names = names;
    this.metric = metric;
    this.slopes = names.map((name) => metric.map((row) => row.map((entry) => simplify(differentiate(entry, name)))));
    for (const a of names.keys()) {
      const row = names.map((_, b) => constant(Number(a === b)));
      const rest = (b: number, other: Expr[]): Expr =>
        subtract(metric[a][b], add(...pivots.slice(0, b).map((pivot, k) => multiply(row[k], other[k], pivot))));
      for (let b = 0; b < a; b++) row[b] = divide(rest(b, lower[b]), pivots[b]);
      pivots.push(rest(a, row));
      lower.push(row);
      inverseLower.push(
        names.map((_, b) =>
          subtract(Number(a === b), add(...inverseLower.map((above, k) => multiply(row[k], above[b])))),
        ),
      );
    }
  }

  /** γ^ab·w_b. */
  raised(covector: readonly Expr[]): Expr[] {
    const { inverseLower, pivots } = this;
    const scaled = inverseLower.map((row, k) => divide(dot(row, covector), pivots[k]));
    return this.names.map((_, a) => add(...scaled.map((value, k) => multiply(inverseLower[k][a], value))));
  }

  /** The k-th vector of an orthonormal frame, and the same with its index lowered. */
  vector(k: number): Expr[] {
    return this.inverseLower[k].map((entry) => divide(entry, call('sqrt', this.pivots[k])));
  }

  covector(k: number): Expr[] {
    return this.lower.map((row) => multiply(row[k], call('sqrt', this.pivots[k])));
  }

  /** Γ^c_ab·w_c·v^b, by a. */
  turned(covector: readonly Expr[], vector: readonly Expr[]): Expr[] {
    const { names, slopes } = this;
    const raised = this.raised(covector);
    const symbol = (c: number, a: number, b: number): Expr =>
      multiply(0.5, subtract(add(slopes[a][c][b], slopes[b][c][a]), slopes[c][a][b]));
    return names.map((_, a) => add(...raised.flatMap((w, c) => vector.map((v, b) => multiply(symbol(c, a, b), w, v)))));
  }

  /** ∂_c γ_ab·v^a·v^b. */
  bend(c: number, vector: readonly Expr[]): Expr {
    return add(
      ...this.slopes[c].flatMap((row, a) => row.map((slope, b) => multiply(slope, multiply(vector[a], vector[b])))),
    );
  }
}
