// Worker threads import this file, so it must stay free of heavy imports.
import type { Modes } from '@viola-sim/core';
import type { Tap } from '@viola-sim/core/toolkit';
import { effectiveMomentumSquared } from '@viola-sim/methods/dispersion';

/** How modes are sorted into shells. Shell 0 holds k = 0 alone. */
export interface Shells {
  /** By the nearest multiple of Δk to |k| or to k_eff; or, as LATTICEEASY does, by the multiple below |k|. */
  readonly rule: 'continuum' | 'effective' | 'lower-edge';
  /** Δk. */
  readonly spacing: number;
  readonly count: number;
  /** The stencil that defines k_eff. */
  readonly taps: readonly Tap[];
}

/** What every task that sums over shells is given. */
export interface ShellArguments {
  readonly modes: Modes;
  readonly shells: Shells;
  /** [slice − firstSlice][shell][column], zeroed. Each shell's first two columns are its modes and their Σk. */
  readonly rows: Float64Array;
  readonly columns: number;
  readonly firstSlice: number;
}

/** Returns the function that counts a mode into its shell, and gives the place of that shell's further columns. */
export function shellCounter({
  modes,
  shells,
  rows,
  columns,
}: ShellArguments): (row: number, ix: number, iy: number, iz: number) => number {
  const { rule, spacing, count, taps } = shells;
  const { weights, waveNumbers, fundamental } = modes;
  // In units of Δk, so that the squares are whole numbers in a cubic box.
  const [x2, y2, z2] = waveNumbers.map((numbers, axis) =>
    Float64Array.from(numbers, (n) => (n * (fundamental[axis] / spacing)) ** 2),
  );
  const effective = rule === 'effective' ? effectiveMomentumSquared(taps, modes) : undefined;
  const rounding = rule === 'lower-edge' ? 0 : 0.5;
  return (row, ix, iy, iz) => {
    const square = x2[ix] + y2[iy] + z2[iz];
    const radius = effective ? Math.sqrt(Math.abs(effective(ix, iy, iz))) / spacing : Math.sqrt(square);
    const shell = square === 0 ? 0 : Math.max(1, (radius + rounding) | 0);
    const at = (row * count + shell) * columns;
    rows[at] += weights[ix];
    rows[at + 1] += weights[ix] * radius * spacing;
    return at + 2;
  };
}
