import { MOMENT_NUMBERS, MOMENT_PITCH } from '@viola-sim/kernels/emit/c/spectral/moments';
import type { Tap } from '@viola-sim/kernels/formula/differences';
import { routineOf } from '../cpu/routine.js';
import { modeTables } from './modes.js';
import type { Modes } from './modes.js';

/** Shell 0 holds k = 0 alone. Any other mode lies in shell max(1, ⌊k/spacing + rounding⌋). */
export interface MomentRequest {
  readonly spacing: number;
  readonly rounding: number;
  /** A stencil with mirror symmetry, which defines k_eff. */
  readonly taps: readonly Tap[];
  /** Whether k_eff stands for k, in the shells and at the threshold. */
  readonly sortsByEffective: boolean;
  /** The weight is r = √|k² + shift|, or 1/r; and 0 where r is below `least`. */
  readonly weight?: {
    readonly shift: number;
    readonly byEffective: boolean;
    readonly isInverse: boolean;
    readonly least: number;
    /** A value of k². */
    readonly threshold: number;
  };
}

/**
 * With N = weight·|X|², a shell's sums over its modes of 1, k, |X|², N, r·N, and N where k² is above the threshold. With
 * the weight 1/r, r·N is |X|² even where r is too small.
 */
export type Moment = 'modes' | 'k' | 'power' | 'weighted' | 'raised' | 'above';
const MOMENTS: readonly Moment[] = ['modes', 'k', 'power', 'weighted', 'raised', 'above'];

/**
 * Returns a function that adds a slice's moments to `target`, of [shell][column], by compiled code. It is undefined for
 * a lattice that has none, where the caller walks the modes itself.
 */
export function compiledMoments(
  modes: Modes,
  { weight, taps, ...shells }: MomentRequest,
  columns: readonly Moment[],
): ((spectrum: Float64Array, slice: number, target: Float64Array) => void) | undefined {
  const { library, stride, size, waveNumbers, fundamental } = modes;
  if (!library) return undefined;
  const add = routineOf(
    library,
    'void add_moments(void *, void *, long, long, long, long, void *, long, void *, long, void *)',
  );
  const named = { ...shells, ...weight, isWeighted: Boolean(weight), weighsByEffective: weight?.byEffective };
  const numbers = Float64Array.from(MOMENT_NUMBERS, (name) => Number(named[name] ?? 0));
  // k_eff² = Σ weight·(1 − Π cos(offset·θ)), over the kinds of neighbour.
  const kinds =
    shells.sortsByEffective || weight?.byEffective
      ? taps.filter(({ offset }) => offset.every((step) => step >= 0))
      : [];
  const weights = Float64Array.from(kinds, (tap) => tap.weight * 2 ** tap.offset.filter(Boolean).length);
  const rows = [
    waveNumbers.map((each, axis) => Float64Array.from(each, (n) => (n * (fundamental[axis] / shells.spacing)) ** 2)),
    [modes.weights, [], []],
    ...kinds.map(({ offset }) => modeTables(modes, (_, theta, axis) => 2 * Math.sin((offset[axis] * theta) / 2) ** 2)),
  ].flat();
  const pitch = Math.max(...size) + MOMENT_PITCH;
  const tables = new Float64Array(rows.length * pitch);
  rows.forEach((row, index) => tables.set(row, index * pitch));
  const sources = columns.map((name) => MOMENTS.indexOf(name));
  // The last shell that a mode can lie in. The routine checks no index.
  const corner = Math.hypot(...size.map((sites, axis) => (sites >> 1) * fundamental[axis]));
  const effective = Math.sqrt(weights.reduce((total, each) => total + 2 * Math.abs(each), 0));
  const count = Math.floor(Math.max(corner, effective) / shells.spacing + shells.rounding) + 2;
  const sums = new Float64Array(count * MOMENT_PITCH);
  return (spectrum, slice, target) => {
    const line = spectrum.subarray(2 * slice * stride[1]);
    add(
      numbers,
      line,
      2 * stride[2],
      waveNumbers[0].length,
      slice,
      size[2],
      tables,
      pitch,
      weights,
      kinds.length,
      sums.fill(0),
    );
    for (let shell = 0, at = 0; shell < count && at < target.length; shell++) {
      for (const source of sources) target[at++] += sums[shell * MOMENT_PITCH + source];
    }
  };
}
