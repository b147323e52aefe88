import { add, multiply, subtract, sum } from '../expression/expr.js';
import type { Axis, Expr, Triple } from '../expression/expr.js';
import { shift } from '../expression/walk.js';
import { triple } from '../mesh/mesh.js';
import type { Mesh } from '../mesh/mesh.js';

/** A neighbour and its weight in a finite difference. */
export interface Tap {
  readonly offset: Triple;
  readonly weight: number;
}

export function alongAxis(axis: Axis, distance: number): Triple {
  return triple((other) => (other === axis ? distance : 0));
}

/** Σ weight·(neighbour − centre), arranged so that a uniform field gives exactly zero. */
export function weightedDifferences(value: Expr, taps: readonly Tap[], spacing: Triple): Expr {
  const groups = new Map<number, Expr[]>();
  for (const { offset, weight } of taps)
    groups.set(weight, [...(groups.get(weight) ?? []), shift(value, offset, spacing)]);
  const terms = [...groups].map(([weight, neighbours]) => {
    const parts: Expr[] = [];
    while (neighbours.length > 0) {
      // Sums of 2ⁿ equal values, and their product with 2ⁿ, carry no rounding.
      const count = 2 ** Math.floor(Math.log2(neighbours.length));
      parts.push(subtract(sum(neighbours.splice(0, count)), multiply(count, value)));
    }
    return multiply(weight, sum(parts));
  });
  return add(...terms);
}

/** The second-order Laplacian on nearest neighbours. */
export function laplacian(value: Expr, { axes, spacing }: Mesh): Expr {
  const taps = axes.flatMap((axis) =>
    [-1, 1].map((side) => ({ offset: alongAxis(axis, side), weight: spacing[axis] ** -2 })),
  );
  return weightedDifferences(value, taps, spacing);
}

/** The second-order centred derivative. */
export function derivative(value: Expr, axis: Axis, { spacing }: Mesh): Expr {
  const at = (side: number): Expr => shift(value, alongAxis(axis, side), spacing);
  return multiply(0.5 / spacing[axis], subtract(at(1), at(-1)));
}
