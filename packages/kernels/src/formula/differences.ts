import { add, multiply, subtract, sum, triple } from './expr.js';
import type { Axis, Expr, Triple } from './expr.js';
import { onEveryLevel } from './levels.js';
import { shared, shift } from './walk.js';

/** What a difference needs to know of the mesh. */
export interface Lattice {
  readonly axes: readonly Axis[];
  readonly spacing: Triple;
  /** Present where the mesh has levels. Differences then follow each level's spacing. */
  readonly refinement?: unknown;
}

/** A neighbour and its weight in a finite difference. */
export interface Tap {
  readonly offset: Triple;
  readonly weight: number;
}

export function alongAxis(axis: Axis, distance: number): Triple {
  return triple((other) => (other === axis ? distance : 0));
}

/**
 * Σ weight·(neighbour − centre), arranged so that a uniform field gives exactly zero. With diagonal points, it is summed
 * across y and z at each x first, since a CPU can share those sums between neighbouring sites.
 */
export function weightedDifferences(value: Expr, taps: readonly Tap[], spacing: Triple): Expr {
  const isAcross = ({ offset }: Tap): boolean => offset[1] !== 0 || offset[2] !== 0;
  if (!taps.some((tap) => isAcross(tap) && tap.offset[0] !== 0)) return shared(plainDifferences(value, taps, spacing));
  const columns = [...new Set(taps.map(({ offset }) => offset[0]))].map((x) => ({
    x,
    own: taps.filter(({ offset }) => offset[0] === x),
  }));
  const alongX = columns
    .filter(({ x }) => x !== 0)
    .map(({ x, own }) => ({ offset: alongAxis(0, x), weight: own.reduce((total, { weight }) => total + weight, 0) }));
  const across = columns.map(({ x, own }) => {
    const centred = own
      .filter(isAcross)
      .map(({ offset, weight }): Tap => ({ offset: [0, offset[1], offset[2]], weight }));
    return shift(plainDifferences(value, centred, spacing), alongAxis(0, x), spacing);
  });
  return shared(sum([...across, plainDifferences(value, alongX, spacing)]));
}

function plainDifferences(value: Expr, taps: readonly Tap[], spacing: Triple): Expr {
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
export function laplacian(value: Expr, lattice: Lattice): Expr {
  const { axes, spacing } = lattice;
  const taps = axes.flatMap((axis) =>
    [-1, 1].map((side) => ({ offset: alongAxis(axis, side), weight: spacing[axis] ** -2 })),
  );
  return onEveryLevel(lattice, 2, value, (each) => weightedDifferences(each, taps, spacing));
}

/** The second-order centred derivative. */
export function derivative(value: Expr, axis: Axis, lattice: Lattice): Expr {
  const { spacing } = lattice;
  return onEveryLevel(lattice, 1, value, (each) => {
    const at = (side: number): Expr => shift(each, alongAxis(axis, side), spacing);
    return shared(multiply(0.5 / spacing[axis], subtract(at(1), at(-1))));
  });
}

/** The value `distance` sites further along an axis. */
export function neighbour(value: Expr, axis: Axis, distance: number, lattice: Lattice): Expr {
  return onEveryLevel(lattice, 0, value, (each) => shift(each, alongAxis(axis, distance), lattice.spacing));
}
