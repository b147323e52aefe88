import type { Share, Triple } from '@viola-sim/core';
import { modeTables } from '@viola-sim/core/toolkit';
import { ShellLine } from './binning.js';
import type { ShellArguments } from './binning.js';

export interface HelicityArguments {
  /** By axis. Component i lies `offset` half-sites further along axis i than along the others. */
  readonly spectra: readonly Float64Array[];
  readonly offset: number;
  readonly spacing: Triple;
}

/**
 * With X = R + iI moved to the sites, and kᵢ = (2/Δ)·sin(θᵢ/2), sums |X_±|² = ½|X − k̂(k̂·X)|² ± k̂·(R × I). A mode on a
 * Nyquist plane has no handedness, and is shared equally.
 */
export function helicityTask(args: HelicityArguments & ShellArguments): (share: Share) => void {
  const { modes, rows, spectra, offset, spacing } = args;
  const line = new ShellLine(args);
  const wave = modeTables(modes, (_, theta, axis) => (2 * Math.sin(theta / 2)) / spacing[axis]);
  const [cosines, sines] = [Math.cos, Math.sin].map((of) => modeTables(modes, (_, theta) => of((offset * theta) / 2)));
  const [k, real, imaginary] = [0, 1, 2].map(() => new Float64Array(3));
  const indices = new Int32Array(3);

  function addMode(at: number, ix: number): void {
    let [square, whole, alongReal, alongImaginary, twist] = [0, 0, 0, 0, 0];
    let isHanded = true;
    for (let axis = 0; axis < 3; axis++) {
      const index = indices[axis];
      const [x, y] = [spectra[axis][at], spectra[axis][at + 1]];
      k[axis] = wave[axis][index];
      real[axis] = cosines[axis][index] * x + sines[axis][index] * y;
      imaginary[axis] = cosines[axis][index] * y - sines[axis][index] * x;
      square += k[axis] ** 2;
      whole += x * x + y * y;
      alongReal += k[axis] * real[axis];
      alongImaginary += k[axis] * imaginary[axis];
      isHanded &&= 2 * modes.waveNumbers[axis][index] !== modes.size[axis];
    }
    if (square === 0) return;
    for (let axis = 0; axis < 3; axis++) {
      const [next, last] = [(axis + 1) % 3, (axis + 2) % 3];
      twist += (k[axis] * (real[next] * imaginary[last] - real[last] * imaginary[next])) / Math.sqrt(square);
    }
    if (!isHanded) twist = 0;
    const half = (whole - (alongReal ** 2 + alongImaginary ** 2) / square) / 2;
    rows[line.places[ix]] += line.weights[ix] * Math.max(0, half + twist);
    rows[line.places[ix] + 1] += line.weights[ix] * Math.max(0, half - twist);
  }

  return (share) =>
    line.walk(share, (images) => {
      for (const iz of images) {
        [indices[1], indices[2]] = [line.slice, iz];
        for (let ix = 0, at = line.start(iz); ix < line.places.length; ix++, at += line.step)
          addMode(at, (indices[0] = ix));
      }
    });
}
helicityTask.module = import.meta.url;
