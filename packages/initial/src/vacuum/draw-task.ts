import type { Expr, Modes, Share } from '@viola-sim/core';
import { evaluator, modeNoise, modeTables } from '@viola-sim/core/toolkit';
import { dimensionFactor } from '@viola-sim/model/dispersion';
import { frequencySquared } from './frequency.js';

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

/** A line of modes in a slice. Its mirror image at −k_z has the same wavenumbers, and shares it. */
interface Line {
  /** Each mode's k² along the line. */
  readonly along: Float64Array;
  /** Each mode's root mean square, or with `shaped` its factor. */
  readonly sizes: Float64Array;
  /** The counts of `DrawArguments`, for one line. */
  readonly counts: Float64Array;
}

function measureLine(
  args: DrawArguments,
  { along, sizes, counts }: Line,
  acrossSlices: number,
  alongZ: number,
  curve?: (k: number) => number,
): void {
  const { dimensions, stream, shaped, custom, massSquared, scale, cutoff } = args;
  const isPlain = dimensions === 3 && cutoff === Infinity && !curve;
  for (let index = 0; index < along.length; index++) {
    const k2 = along[index] + acrossSlices + alongZ;
    // Where nothing else needs k, its root is not taken.
    const k = isPlain ? k2 : Math.sqrt(k2);
    sizes[index] = 0;
    if (k === 0 || k > cutoff) continue;
    if (k2 + massSquared <= 0) counts[0]++;
    const omega = Math.sqrt(frequencySquared(k2, massSquared));
    let variance = (scale * dimensionFactor(dimensions, k)) / omega;
    if (curve) {
      const value = curve(k);
      if (!(value >= 0 && value < Infinity)) counts[1]++;
      variance =
        custom?.quantity === 'occupation'
          ? 2 * value * variance
          : (value * ((2 * Math.PI) / k) ** dimensions) / (SPHERE[dimensions] * args.volume);
    }
    sizes[index] = shaped ? Math.sqrt(scale) : Math.sqrt(variance) * (stream === 0 ? 1 : omega);
  }
}

function writeLine({ spectrum, shaped }: DrawArguments, sizes: Float64Array, first: number, step: number): void {
  for (let index = 0, at = first; index < sizes.length; index++, at += step)
    spectrum[at] = shaped && sizes[index] !== 0 ? sizes[index] * spectrum[at] : sizes[index];
}

export function drawTask(args: DrawArguments): (share: Share) => void {
  const { modes, spectrum, seed, custom, counts } = args;
  const { sliceAxis, stride } = modes;
  const randomize = modeNoise(
    modes,
    args.parts.map(({ field, weight }) => ({ key: [seed % 2 ** 32, Math.floor(seed / 2 ** 32), field, 0], weight })),
    args.stream,
  );
  const curve = custom && curveFunction(custom.curve);
  const squares = modeTables(modes, (k) => k * k);
  const along = squares[1 - sliceAxis];
  const nz = modes.size[2];
  return ({ begin, end }) => {
    const line = { along, sizes: new Float64Array(along.length), counts: new Float64Array(2) };
    for (let slice = begin; slice < end; slice++) {
      for (let iz = 0; 2 * iz <= nz; iz++) {
        line.counts.fill(0);
        measureLine(args, line, squares[sliceAxis][slice], squares[2][iz], curve);
        for (const image of iz === 0 || 2 * iz === nz ? [iz] : [iz, nz - iz]) {
          writeLine(args, line.sizes, 2 * (slice * stride[sliceAxis] + image * stride[2]), 2 * stride[1 - sliceAxis]);
          counts[2 * slice] += line.counts[0];
          counts[2 * slice + 1] += line.counts[1];
        }
      }
      randomize(spectrum, slice);
    }
  };
}
drawTask.module = import.meta.url;
