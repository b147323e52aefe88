import type { Share, Triple } from '@viola-sim/core';
import { modeTables } from '@viola-sim/core/toolkit';
import { ShellLine } from './binning.js';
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
function addLine(
  { rows, spectra }: WaveArguments & ShellArguments,
  line: ShellLine,
  iz: number,
  directions: readonly Float64Array[],
): void {
  const [xx, yy, xy, xz, yz] = spectra;
  const { places, weights } = line;
  const [kx, ky, kz] = [directions[0], directions[1][line.slice], directions[2][iz]];
  for (let ix = 0, first = line.start(iz); ix < kx.length; ix++, first += 2) {
    const level = kx[ix] * kx[ix] + ky * ky;
    const length = Math.sqrt(level + kz * kz);
    if (length === 0) continue;
    const across = Math.sqrt(level);
    // e = (−sin φ, cos φ, 0) and f = (cos ϑ·cos φ, cos ϑ·sin φ, −sin ϑ), for the polar angles of k̂.
    const ex = across === 0 ? 0 : -ky / across;
    const ey = across === 0 ? 1 : kx[ix] / across;
    const cosine = kz / length;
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
    rows[places[ix]] += weights[ix] * total;
  }
}

export function waveTask(args: WaveArguments & ShellArguments): (share: Share) => void {
  const { modes, projector, spacing } = args;
  const line = new ShellLine(args);
  const directions = modeTables(modes, (k, theta, axis) => {
    if (projector === 'continuum') return k;
    return Math.abs(theta - Math.PI) < 1e-14 ? 0 : Math.sin(theta) / spacing[axis];
  });
  return (share) =>
    line.walk(share, (images) => {
      for (const iz of images) addLine(args, line, iz, directions);
    });
}
waveTask.module = import.meta.url;
