import type { Share, Triple } from '@viola-sim/core';
import { forEachMode, modeTables } from '@viola-sim/core/toolkit';
import { shellCounter } from './binning.js';
import type { ShellArguments } from './binning.js';

export interface WaveArguments {
  /** P_xx, P_yy, P_xy, P_xz and P_yz; P_zz is zero. */
  readonly spectra: readonly Float64Array[];
  readonly projector: 'lattice' | 'continuum';
  readonly spacing: Triple;
}

/**
 * Sums |P^TT_ij|² over all nine components. With unit vectors e and f across k̂, that is
 * ½|P_ee − P_ff|² + 2|P_ef|²: a sum of squares, which stays accurate when P is nearly all longitudinal.
 */
export function waveTask(args: WaveArguments & ShellArguments): (share: Share) => void {
  const { modes, rows, firstSlice, projector, spacing } = args;
  const [xx, yy, xy, xz, yz] = args.spectra;
  const { weights } = modes;
  const count = shellCounter(args);
  const [kx, ky, kz] = modeTables(modes, (k, theta, axis) => {
    if (projector === 'continuum') return k;
    return Math.abs(theta - Math.PI) < 1e-14 ? 0 : Math.sin(theta) / spacing[axis];
  });
  return ({ begin, end }) => {
    for (let row = begin; row < end; row++) {
      forEachMode(modes, firstSlice + row, (first, ix, iy, iz) => {
        const to = count(row, ix, iy, iz);
        const level = kx[ix] * kx[ix] + ky[iy] * ky[iy];
        const length = Math.sqrt(level + kz[iz] * kz[iz]);
        if (length === 0) return;
        const across = Math.sqrt(level);
        // e = (−sin φ, cos φ, 0) and f = (cos ϑ·cos φ, cos ϑ·sin φ, −sin ϑ), for the polar angles of k̂.
        const ex = across === 0 ? 0 : -ky[iy] / across;
        const ey = across === 0 ? 1 : kx[ix] / across;
        const cosine = kz[iz] / length;
        const fx = cosine * ey;
        const fy = -cosine * ex;
        const fz = -across / length;
        let total = 0;
        for (let at = first; at < first + 2; at++) {
          const plus =
            (ex * ex - fx * fx) * xx[at] +
            (ey * ey - fy * fy) * yy[at] +
            2 * ((ex * ey - fx * fy) * xy[at] - fz * (fx * xz[at] + fy * yz[at]));
          const cross =
            ex * fx * xx[at] + ey * fy * yy[at] + (ex * fy + ey * fx) * xy[at] + fz * (ex * xz[at] + ey * yz[at]);
          total += 0.5 * plus * plus + 2 * cross * cross;
        }
        rows[to] += weights[ix] * total;
      });
    }
  };
}
waveTask.module = import.meta.url;
