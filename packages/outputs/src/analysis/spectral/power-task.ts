import type { Share } from '@viola-sim/core';
import { forEachMode, modeTables } from '@viola-sim/core/toolkit';
import { dimensionFactor, effectiveMomentumSquared } from '@viola-sim/methods/dispersion';
import { shellCounter } from './binning.js';
import type { ShellArguments } from './binning.js';

export interface PowerArguments {
  readonly spectrum: Float64Array;
}

/** One half of each mode's ω|X|² + |D|²/ω. */
export interface OscillatorArguments extends PowerArguments {
  /** Whether the spectrum is D rather than X. */
  readonly isRate: boolean;
  readonly dimensions: number;
  /** ω² − k². */
  readonly shift: number;
  /** Modes with a larger k² are relativistic. */
  readonly massSquared: number;
}

/** Sums |X|². */
export function powerTask(args: PowerArguments & ShellArguments): (share: Share) => void {
  const { modes, rows, spectrum, firstSlice } = args;
  const { weights } = modes;
  const count = shellCounter(args);
  return ({ begin, end }) => {
    for (let row = begin; row < end; row++) {
      forEachMode(modes, firstSlice + row, (at, ix, iy, iz) => {
        rows[count(row, ix, iy, iz)] +=
          weights[ix] * (spectrum[at] * spectrum[at] + spectrum[at + 1] * spectrum[at + 1]);
      });
    }
  };
}
powerTask.module = import.meta.url;

/** With N = ω^(±1)·|X|², sums |X|², N/g, ω·N/g, N, and the N of relativistic modes. */
export function oscillatorTask(args: OscillatorArguments & ShellArguments): (share: Share) => void {
  const { modes, shells, rows, spectrum, firstSlice, isRate, dimensions, shift, massSquared } = args;
  const { weights } = modes;
  const count = shellCounter(args);
  const effective = effectiveMomentumSquared(shells.taps, modes);
  const [x2, y2, z2] = modeTables(modes, (k) => k * k);
  const ownInFrequency = shells.rule === 'lower-edge';
  const isEffective = shells.rule === 'effective';
  // A frequency below this is what rounding leaves of zero, where there is no oscillator and so no particle.
  const leastFrequency = 1e-12 * shells.spacing;
  return ({ begin, end }) => {
    for (let row = begin; row < end; row++) {
      forEachMode(modes, firstSlice + row, (at, ix, iy, iz) => {
        const to = count(row, ix, iy, iz);
        const power = weights[ix] * (spectrum[at] * spectrum[at] + spectrum[at + 1] * spectrum[at + 1]);
        rows[to] += power;
        const own = x2[ix] + y2[iy] + z2[iz];
        if (own === 0 && dimensions < 3) return;
        const restoring = ownInFrequency ? own : effective(ix, iy, iz);
        const omega = Math.sqrt(Math.abs(restoring + shift));
        const number = omega < leastFrequency ? 0 : isRate ? power / omega : power * omega;
        const perMode = dimensions === 3 ? 1 : 1 / dimensionFactor(dimensions, Math.sqrt(own));
        rows[to + 1] += perMode * number;
        rows[to + 2] += perMode * (isRate ? power : omega * number);
        rows[to + 3] += number;
        if ((isEffective ? restoring : own) > massSquared) rows[to + 4] += number;
      });
    }
  };
}
oscillatorTask.module = import.meta.url;
