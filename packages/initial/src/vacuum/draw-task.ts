import type { Expr, Modes, Share } from '@viola-sim/core';
import { evaluator, forEachMode, modeTables } from '@viola-sim/core/toolkit';
import { dimensionFactor } from '@viola-sim/model/dispersion';
import { frequencySquared } from './frequency.js';
import { threefry } from './threefry.js';

/** A function of k: a formula, or rows of k and a value, interpolated in the logarithms and zero outside. */
export type Curve = { readonly formula: Expr } | { readonly rows: readonly (readonly [number, number])[] };

export interface DrawArguments {
  readonly modes: Modes;
  /** With `shaped`, it holds on entry each mode's real factor in place of ω^(∓½). */
  readonly spectrum: Float64Array;
  readonly shaped: boolean;
  readonly seed: number;
  /**
   * The state's unit vector, by the fields' places in the model. Its noise is that part of theirs, so the draws do not
   * depend on the order or signs of the states, nor on the basis among states of one mass.
   */
  readonly parts: readonly { readonly field: number; readonly weight: number }[];
  /** 0 draws the field, and 1 its conformal-time derivative, whose variance is ω² times larger. */
  readonly stream: 0 | 1;
  readonly dimensions: number;
  readonly volume: number;
  /** ω² − k². */
  readonly massSquared: number;
  /** ⟨|X|²⟩ = scale·g/ω in the vacuum, whose occupation is ½. */
  readonly scale: number;
  readonly cutoff: number;
  readonly custom?: { readonly quantity: 'power' | 'occupation'; readonly curve: Curve };
  /** Per slice: modes with ω² ≤ 0, and modes for which the user's spectrum is negative or not finite. */
  readonly counts: Float64Array;
}

/** The area of the unit sphere, by dimension. */
const SPHERE = [0, 2, 2 * Math.PI, 4 * Math.PI];

function curveFunction(curve: Curve): (k: number) => number {
  if ('formula' in curve) {
    const evaluate = evaluator(curve.formula);
    return (k) => evaluate({ k });
  }
  const { rows } = curve;
  return (k) => {
    let [low, high] = [0, rows.length - 1];
    if (k < rows[low][0] * (1 - 1e-12) || k > rows[high][0] * (1 + 1e-12)) return 0;
    while (high - low > 1) {
      const middle = (low + high) >> 1;
      if (rows[middle][0] > k) high = middle;
      else low = middle;
    }
    const [[k0, v0], [k1, v1]] = [rows[low], rows[high]];
    const share = Math.min(1, Math.max(0, Math.log(k / k0) / Math.log(k1 / k0)));
    return v0 > 0 && v1 > 0 ? v0 * (v1 / v0) ** share : v0 + share * (v1 - v0);
  };
}

export function drawTask(args: DrawArguments): (share: Share) => void {
  const { modes, spectrum, seed, stream, dimensions, massSquared, scale, cutoff, custom, counts } = args;
  const words = new Uint32Array(4);
  const sources = args.parts.map(({ field, weight }) => ({
    random: threefry([seed % 2 ** 32, Math.floor(seed / 2 ** 32), field, 0], words),
    weight,
  }));
  const curve = custom && curveFunction(custom.curve);
  const [kx2, ky2, kz2] = modeTables(modes, (k) => k * k);
  const [nx, ny, nz] = modes.waveNumbers;
  // The conjugate of a mode at the Nyquist frequency has the same wavenumber there.
  const [mx, my, mz] = modes.waveNumbers.map((numbers, axis) =>
    numbers.map((n) => (2 * n === modes.size[axis] ? n : -n)),
  );
  // Sites lie at (i + ½)Δ; turning each mode by kΔ/2 puts its wave at the same place at every resolution.
  const [px, py, pz] = modeTables(modes, (_, theta) => (Math.abs(theta - Math.PI) < 1e-14 ? 0 : theta / 2));

  function deviation(at: number, k2: number, slice: number): number {
    const k = Math.sqrt(k2);
    if (k === 0 || k > cutoff) return 0;
    if (k2 + massSquared <= 0) counts[2 * slice]++;
    if (args.shaped) return Math.sqrt(scale) * spectrum[at];
    const omega = Math.sqrt(frequencySquared(k2, massSquared));
    let variance = (scale * dimensionFactor(dimensions, k)) / omega;
    if (curve) {
      const value = curve(k);
      if (!(value >= 0 && value < Infinity)) counts[2 * slice + 1]++;
      variance =
        custom.quantity === 'occupation'
          ? 2 * value * variance
          : (value * ((2 * Math.PI) / k) ** dimensions) / (SPHERE[dimensions] * args.volume);
    }
    return Math.sqrt(variance) * (stream === 0 ? 1 : omega);
  }

  return ({ begin, end }) => {
    for (let slice = begin; slice < end; slice++) {
      forEachMode(modes, slice, (at, ix, iy, iz) => {
        const size = deviation(at, kx2[ix] + ky2[iy] + kz2[iz], slice);
        spectrum[at] = spectrum[at + 1] = 0;
        if (size === 0) return;
        // Of a mode and its conjugate, the one with the larger wavevector names their common draw.
        const side = Math.sign(nx[ix] - mx[ix] || ny[iy] - my[iy] || nz[iz] - mz[iz]);
        for (const { random, weight } of sources) {
          if (side >= 0) random(nx[ix], ny[iy], nz[iz], stream);
          else random(mx[ix], my[iy], mz[iz], stream);
          const radius = weight * size * Math.sqrt(-Math.log((words[0] + (words[1] + 0.5) / 2 ** 32) / 2 ** 32));
          const angle = (side || 1) * ((2 * Math.PI * words[2]) / 2 ** 32) + px[ix] + py[iy] + pz[iz];
          spectrum[at] += radius * Math.cos(angle) * (side === 0 ? Math.SQRT2 : 1);
          if (side !== 0) spectrum[at + 1] += radius * Math.sin(angle);
        }
      });
    }
  };
}
drawTask.module = import.meta.url;
