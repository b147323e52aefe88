// Worker threads import this file, so it must stay free of heavy imports.
import type { Modes, Triple } from '@viola-sim/core';
import { modeTables } from '@viola-sim/core/toolkit';
import type { Tap } from '@viola-sim/core/toolkit';

/**
 * For a stencil with mirror symmetry, k_eff² = Σ weight·(1 − Π cos(offset·θ)) over its kinds of neighbour. The tables
 * hold 1 − cos as 2sin², by axis and local index: subtracting cosines would cost long waves their digits.
 */
function kindsOf(taps: readonly Tap[], modes: Modes): { offset: Triple; weight: number; tables: Float64Array[] }[] {
  return taps
    .filter(({ offset }) => offset.every((step) => step >= 0))
    .map(({ offset, weight }) => ({
      offset,
      weight: weight * 2 ** offset.filter(Boolean).length,
      tables: modeTables(modes, (_, theta, axis) => 2 * Math.sin((offset[axis] * theta) / 2) ** 2),
    }));
}

/** 1 − (1 − a)(1 − b). */
function either(a: number, b: number): number {
  return a + (1 - a) * b;
}

/** k_eff² of a mode, by its local indices. */
export function effectiveMomentumSquared(
  taps: readonly Tap[],
  modes: Modes,
): (ix: number, iy: number, iz: number) => number {
  const kinds = kindsOf(taps, modes);
  return (ix, iy, iz) => {
    let total = 0;
    for (const { weight, tables } of kinds)
      total += weight * either(tables[0][ix], either(tables[1][iy], tables[2][iz]));
    return total;
  };
}

/** Fills `target` with k_eff² along the line of modes at `iz` in a slice. */
export function effectiveMomentumLine(
  taps: readonly Tap[],
  modes: Modes,
): (target: Float64Array, slice: number, iz: number) => void {
  const kinds = kindsOf(taps, modes);
  const { sliceAxis } = modes;
  const lineAxis = 1 - sliceAxis;
  return (target, slice, iz) => {
    let constant = 0;
    for (const { weight, tables } of kinds) constant += weight * either(tables[sliceAxis][slice], tables[2][iz]);
    target.fill(constant);
    for (const { offset, weight, tables } of kinds) {
      if (offset[lineAxis] === 0) continue;
      const along = tables[lineAxis];
      const factor = weight * (1 - either(tables[sliceAxis][slice], tables[2][iz]));
      for (let index = 0; index < along.length; index++) target[index] += factor * along[index];
    }
  };
}

/** The factor g that gives a lattice of one or two dimensions the vacuum variance of a slice through three. */
export function dimensionFactor(dimensions: number, k: number): number {
  return dimensions === 3 ? 1 : dimensions === 2 ? k / Math.PI : (k * k) / (2 * Math.PI);
}
