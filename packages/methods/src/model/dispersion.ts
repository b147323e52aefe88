// Worker threads import this file, so it must stay free of heavy imports.
import type { Modes } from '@viola-sim/core';
import { modeTables } from '@viola-sim/core/toolkit';
import type { Tap } from '@viola-sim/core/toolkit';

/** k_eff² of a mode, by its local indices: Σ weight·(1 − Π cos(offset·θ)), for a stencil with mirror symmetry. */
export function effectiveMomentumSquared(
  taps: readonly Tap[],
  modes: Modes,
): (ix: number, iy: number, iz: number) => number {
  const kinds = taps.filter(({ offset }) => offset.every((step) => step >= 0));
  const count = kinds.length;
  const weights = Float64Array.from(kinds, ({ offset, weight }) => weight * 2 ** offset.filter(Boolean).length);
  // Tables of 1 − cos as 2sin², by index and then kind: subtracting cosines would cost long waves their digits.
  const tables = kinds.map(({ offset }) =>
    modeTables(modes, (_, theta, axis) => 2 * Math.sin((offset[axis] * theta) / 2) ** 2),
  );
  const [x, y, z] = modes.waveNumbers.map(({ length }, axis) =>
    Float64Array.from({ length: length * count }, (_, at) => tables[at % count][axis][Math.floor(at / count)]),
  );
  return (ix, iy, iz) => {
    let total = 0;
    for (let kind = 0; kind < count; kind++) {
      const alongX = x[ix * count + kind];
      const alongY = y[iy * count + kind];
      total += weights[kind] * (alongX + (1 - alongX) * (alongY + (1 - alongY) * z[iz * count + kind]));
    }
    return total;
  };
}

/** The factor g that gives a lattice of one or two dimensions the vacuum variance of a slice through three. */
export function dimensionFactor(dimensions: number, k: number): number {
  return dimensions === 3 ? 1 : dimensions === 2 ? k / Math.PI : (k * k) / (2 * Math.PI);
}
