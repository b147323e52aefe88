import type { Modes, Share, Triple } from '@viola-sim/core';
import { forEachMode, modeTables } from '@viola-sim/core/toolkit';

interface TransverseArguments {
  readonly modes: Modes;
  /** A vector on the links, by axis. */
  readonly spectra: readonly Float64Array[];
  readonly spacing: Triple;
}

/** Takes out of each mode its part along the forward gradient, g = (e^(iθ) − 1)/Δ, which leaves no divergence. */
export function transverseTask({ modes, spectra, spacing }: TransverseArguments): (share: Share) => void {
  const real = modeTables(modes, (_, theta, axis) => (-2 * Math.sin(theta / 2) ** 2) / spacing[axis]);
  const imaginary = modeTables(modes, (_, theta, axis) => Math.sin(theta) / spacing[axis]);
  const indices = [0, 0, 0];
  const project = (at: number, ix: number, iy: number, iz: number): void => {
    [indices[0], indices[1], indices[2]] = [ix, iy, iz];
    let [square, alongReal, alongImaginary] = [0, 0, 0];
    for (let axis = 0; axis < spectra.length; axis++) {
      const [g, h, spectrum] = [real[axis][indices[axis]], imaginary[axis][indices[axis]], spectra[axis]];
      square += g * g + h * h;
      alongReal += g * spectrum[at] + h * spectrum[at + 1];
      alongImaginary += g * spectrum[at + 1] - h * spectrum[at];
    }
    if (square === 0) return;
    for (let axis = 0; axis < spectra.length; axis++) {
      const [g, h] = [real[axis][indices[axis]], imaginary[axis][indices[axis]]];
      spectra[axis][at] -= (g * alongReal - h * alongImaginary) / square;
      spectra[axis][at + 1] -= (g * alongImaginary + h * alongReal) / square;
    }
  };
  return ({ begin, end }) => {
    for (let slice = begin; slice < end; slice++) forEachMode(modes, slice, project);
  };
}
transverseTask.module = import.meta.url;
