import type { Triple } from '@viola-sim/kernels/formula/expr';
import type { Share } from '../parallel/thread-protocol.js';
import { forEachMode, modeTables } from './modes.js';
import type { Modes } from './modes.js';

/** Divides each mode by the second-order Laplacian's eigenvalue, −Σ(2·sin(θ/2)/Δ)², and empties the mode k = 0. */
export function invertTask({
  modes,
  spectrum,
  spacing,
}: {
  modes: Modes;
  spectrum: Float64Array;
  spacing: Triple;
}): (share: Share) => void {
  const [x, y, z] = modeTables(modes, (_, theta, axis) => ((2 * Math.sin(theta / 2)) / spacing[axis]) ** 2);
  return ({ begin, end }) => {
    for (let slice = begin; slice < end; slice++) {
      forEachMode(modes, slice, (at, ix, iy, iz) => {
        const squared = x[ix] + y[iy] + z[iz];
        const factor = squared > 0 ? -1 / squared : 0;
        spectrum[at] *= factor;
        spectrum[at + 1] *= factor;
      });
    }
  };
}
invertTask.module = import.meta.url;
