// Worker threads import this file, so it must stay free of heavy imports.
import type { Modes } from '@viola-sim/core';
import { modeTables } from '@viola-sim/core/toolkit';
import type { Tap } from '@viola-sim/core/toolkit';

/** k_eff² of a mode, by its local indices: Σ weight·(1 − Π cos(offset·θ)), for a stencil with mirror symmetry. */
export function effectiveMomentumSquared(
  taps: readonly Tap[],
  modes: Modes,
): (ix: number, iy: number, iz: number) => number {
  const kinds = taps
    .filter(({ offset }) => offset.every((step) => step >= 0))
    .map(({ offset, weight }) => {
      const [x, y, z] = modeTables(modes, (_, theta, axis) => Math.cos(offset[axis] * theta));
      return { x, y, z, weight: weight * 2 ** offset.filter(Boolean).length };
    });
  return (ix, iy, iz) => {
    let total = 0;
    for (const { x, y, z, weight } of kinds) total += weight * (1 - x[ix] * y[iy] * z[iz]);
    return total;
  };
}

/** The factor g that gives a lattice of one or two dimensions the vacuum variance of a slice through three. */
export function dimensionFactor(dimensions: number, k: number): number {
  return dimensions === 3 ? 1 : dimensions === 2 ? k / Math.PI : (k * k) / (2 * Math.PI);
}
