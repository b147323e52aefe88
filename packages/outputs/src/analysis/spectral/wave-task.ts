import type { Share, Triple } from '@viola-sim/core';
import { modeTables } from '@viola-sim/core/toolkit';
import { ShellLine } from './binning.js';
import type { ShellArguments } from './binning.js';

export interface WaveArguments {
  /** P_xx, P_yy, P_xy, P_xz and P_yz; P_zz is zero. */
  readonly spectra: readonly Float64Array[];
  readonly projector: 'lattice' | 'continuum';
  /** P_xy, P_xz and P_yz lie half a site ahead along both their axes. Their spectra are changed. */
  readonly isStaggered: boolean;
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

/** Multiplies each P_ij off the diagonal by exp(−i(θᵢ + θⱼ)/2), which moves it back to the sites. */
function recentreLine(
  [, , xy, xz, yz]: readonly Float64Array[],
  line: ShellLine,
  iz: number,
  [cosines, sines]: readonly Float64Array[][],
): void {
  const turn = (spectrum: Float64Array, at: number, axis: number, index: number): void => {
    const real = spectrum[at];
    spectrum[at] = real * cosines[axis][index] + spectrum[at + 1] * sines[axis][index];
    spectrum[at + 1] = spectrum[at + 1] * cosines[axis][index] - real * sines[axis][index];
  };
  for (let ix = 0, at = line.start(iz); ix < cosines[0].length; ix++, at += 2) {
    turn(xy, at, 0, ix);
    turn(xy, at, 1, line.slice);
    turn(xz, at, 0, ix);
    turn(xz, at, 2, iz);
    turn(yz, at, 1, line.slice);
    turn(yz, at, 2, iz);
  }
}

export function waveTask(args: WaveArguments & ShellArguments): (share: Share) => void {
  const { modes, projector, isStaggered, spacing } = args;
  const line = new ShellLine(args);
  const directions = modeTables(modes, (k, theta, axis) => {
    if (projector === 'continuum') return k;
    if (isStaggered) return Math.sin(theta / 2) / spacing[axis];
    return Math.abs(theta - Math.PI) < 1e-14 ? 0 : Math.sin(theta) / spacing[axis];
  });
  const halfTurns = [Math.cos, Math.sin].map((part) => modeTables(modes, (_, theta) => part(theta / 2)));
  return (share) =>
    line.walk(share, (images) => {
      for (const iz of images) {
        if (isStaggered) recentreLine(args.spectra, line, iz, halfTurns);
        addLine(args, line, iz, directions);
      }
    });
}
waveTask.module = import.meta.url;
