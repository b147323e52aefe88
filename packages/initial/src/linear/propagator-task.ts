import type { Modes, Share, Tap } from '@viola-sim/core';
import { forEachMode } from '@viola-sim/core/toolkit';
import { effectiveMomentumSquared } from '@viola-sim/model/dispersion';

export interface Dispersion {
  readonly modes: Modes;
  readonly taps: readonly Tap[];
}

/**
 * For each distinct k_eff², the matrix that takes (δf, δπ) of all fields from the start to the present. Rows and columns
 * count the fields, and then their momenta; an entry's values for all k_eff² lie together.
 */
export interface Propagators {
  readonly fields: number;
  /** Ascending. */
  readonly squares: Float64Array;
  readonly entries: Float64Array;
}

/** A sub-step's record holds its drift, its gradient kick, and its potential kick times each ∂²U/∂fᵢ∂fⱼ. */
export const RECORD_HEAD = 2;
/** So many matrices stay in the cache through all the sub-steps of a batch. */
const BLOCK = 128;

/** k_eff², rounded so that modes which are equal by symmetry get one value, whatever the order of their sums. */
function roundedSquares({ modes, taps }: Dispersion): (ix: number, iy: number, iz: number) => number {
  const exact = effectiveMomentumSquared(taps, modes);
  const grain = 2 ** (Math.ceil(Math.log2(taps.reduce((total, { weight }) => total + Math.abs(weight), 0))) - 46);
  return (ix, iy, iz) => Math.round(exact(ix, iy, iz) / grain) * grain;
}

/** Lists each mode's k_eff². */
export function listSquaresTask(args: Dispersion & { readonly squares: Float64Array }): (share: Share) => void {
  const squareOf = roundedSquares(args);
  return ({ begin, end }) => {
    for (let slice = begin; slice < end; slice++)
      forEachMode(args.modes, slice, (at, ix, iy, iz) => void (args.squares[at / 2] = squareOf(ix, iy, iz)));
  };
}
listSquaresTask.module = import.meta.url;

export interface EvolveArguments extends Propagators {
  readonly records: Float64Array;
  /** By pair of fields: whether the first one's fluctuations have come to depend on the second one's. */
  readonly mixes: Uint8Array;
}

/** Takes a share of the matrices through the first `phase` records. */
export function evolveTask({ fields, squares, entries, records, mixes }: EvolveArguments): (share: Share) => void {
  const count = squares.length;
  const toMomentum = 2 * fields * fields * count;

  function subStep(record: number, column: number, rows: readonly number[], first: number, last: number): void {
    const [drift, gradientKick] = [records[record], records[record + 1]];
    const move = (): void => {
      for (const row of rows) {
        const value = (2 * fields * row + column) * count;
        for (let at = value + first; at < value + last; at++) entries[at] += drift * entries[at + toMomentum];
      }
    };
    move();
    for (const row of rows) {
      const momentum = (2 * fields * row + column) * count + toMomentum;
      for (const other of rows) {
        const value = (2 * fields * other + column) * count;
        const mass = records[record + RECORD_HEAD + fields * row + other];
        const gradient = other === row ? gradientKick : 0;
        if (mass === 0 && gradient === 0) continue;
        for (let k = first; k < last; k++) entries[momentum + k] -= (gradient * squares[k] + mass) * entries[value + k];
      }
    }
    move();
  }

  return ({ begin, end, phase }) => {
    for (let column = 0; column < 2 * fields; column++) {
      const rows = Array.from({ length: fields }, (_, row) => row).filter(
        (row) => mixes[fields * row + (column % fields)],
      );
      for (let first = begin; first < end; first += BLOCK) {
        for (let step = 0; step < phase; step++)
          subStep(step * (RECORD_HEAD + fields * fields), column, rows, first, Math.min(end, first + BLOCK));
      }
    }
  };
}
evolveTask.module = import.meta.url;

/** Multiplies each mode by its matrix, and empties k = 0. `spectra` are those of the fields, then of their momenta. */
export function applyTask(
  args: Dispersion & Propagators & { readonly spectra: readonly Float64Array[] },
): (share: Share) => void {
  const { modes, squares, entries, spectra } = args;
  const squareOf = roundedSquares(args);
  const [nx, ny, nz] = modes.waveNumbers;
  const size = spectra.length;
  const before = new Float64Array(size);

  function placeOf(square: number): number {
    let [low, high] = [0, squares.length - 1];
    while (low < high) {
      const middle = Math.floor((low + high) / 2);
      if (squares[middle] < square) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  function visit(at: number, ix: number, iy: number, iz: number): void {
    const k = placeOf(squareOf(ix, iy, iz));
    const isMean = nx[ix] === 0 && ny[iy] === 0 && nz[iz] === 0;
    for (let part = at; part < at + 2; part++) {
      for (let row = 0; row < size; row++) before[row] = isMean ? 0 : spectra[row][part];
      for (let row = 0; row < size; row++) {
        let total = 0;
        for (let column = 0; column < size; column++)
          total += entries[(size * row + column) * squares.length + k] * before[column];
        spectra[row][part] = total;
      }
    }
  }

  return ({ begin, end }) => {
    for (let slice = begin; slice < end; slice++) forEachMode(modes, slice, visit);
  };
}
applyTask.module = import.meta.url;
