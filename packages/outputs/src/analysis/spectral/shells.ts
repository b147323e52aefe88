import {
  Communicator,
  Ghosts,
  InputError,
  Instant,
  Lattices,
  Log,
  releaseArray,
  sharedArray,
  Threads,
  z,
} from '@viola-sim/core';
import type { Fourier, Injected, Lattice, Task } from '@viola-sim/core';
import type { Model } from '@viola-sim/model/public';
import type { ShellArguments, Shells } from './binning.js';

export const SHELL_SERVICES = {
  lattices: Lattices,
  threads: Threads,
  communicator: Communicator,
  instant: Instant,
  ghosts: Ghosts,
  log: Log,
};
export type ShellServices = Injected<typeof SHELL_SERVICES> &
  Pick<Lattice, 'mesh' | 'fourier'> & { readonly lattice: Lattice };

export const momentumOption = z
  .enum(['continuum', 'effective'])
  .default('continuum')
  .describe("Whether k is a mode's own wavenumber, or the effective one of the model's stencil.");

export interface Shell {
  /** The multiple of Δk. */
  readonly index: number;
  readonly modes: number;
  /** The mean over its modes. */
  readonly k: number;
  /** The task's own columns. */
  readonly sums: Float64Array;
}

/** The most partial sums to hold at once. A large plane has about as many of them as it has sites. */
const MOST_SUMS = 2 ** 24;
/** Fewer sums than this keep their pages between uses, since faulting them in costs a tenth of a spectrum. */
const KEPT_SUMS = 2 ** 20;
/** A sum's place among the shells' columns is held in 32 bits. */
const MOST_SHELLS = 2 ** 27;
const keptSums = new WeakMap<Fourier, Float64Array>();

function zeroedSums(length: number, owner: Fourier): Float64Array {
  const kept = keptSums.get(owner);
  if (kept && kept.length >= length) return kept.subarray(0, length).fill(0);
  const sums = sharedArray(length, 64);
  if (length <= KEPT_SUMS) keptSums.set(owner, sums);
  return sums;
}

/** Δk is that of the box's longest side. */
export function shellsFor(
  rule: Shells['rule'],
  model: Model | undefined,
  { lattice, mesh, ghosts, log }: ShellServices,
): Shells {
  if (ghosts.walls.length > 0)
    log.warn('Spectra treat the lattice as periodic, so a jump between opposite faces adds power at high k.');
  const taps = (model?.stencil.taps ?? []).map(({ offset, weight }) => ({
    offset,
    weight: weight * 4 ** lattice.level,
  }));
  const spacing = (2 * Math.PI) / Math.max(...mesh.axes.map((axis) => mesh.length[axis]));
  const corner = Math.hypot(...mesh.axes.map((axis) => Math.PI / mesh.spacing[axis]));
  const effectiveBound = Math.sqrt(taps.reduce((total, { weight }) => total + 2 * Math.abs(weight), 0));
  const count = Math.ceil(Math.max(corner, effectiveBound) / spacing) + 2;
  if (count > MOST_SHELLS)
    throw new InputError(
      `A spectrum of this lattice would have ${count} shells, and the limit is ${MOST_SHELLS}. Its longest side is too many times its finest spacing.`,
    );
  return { rule, spacing, taps, count };
}

/** Runs a task that adds `width` numbers per mode, and returns the shells that hold any mode, with that of k = 0 first. */
export function sumShells<Own>(
  task: Task<Own & ShellArguments>,
  own: Own,
  { shells, width }: { shells: Shells; width: number },
  { fourier, threads, communicator }: ShellServices,
): Shell[] {
  const { modes } = fourier;
  const columns = 2 + width;
  const rowLength = shells.count * columns;
  const batch = Math.max(1, Math.floor(MOST_SUMS / rowLength));
  const rows = zeroedSums(Math.min(batch, modes.slices) * rowLength, fourier);
  const fill = (firstSlice: number): void =>
    threads.run(task, { ...own, modes, shells, rows, columns, firstSlice }, Math.min(batch, modes.slices - firstSlice));
  let totals: Float64Array = new Float64Array(rowLength);
  if (batch >= modes.allSlices) {
    fill(0);
    totals = fourier.sumSlices(rows, rowLength);
  } else {
    // Slices are still added in order, so only the number of ranks can change the rounding.
    for (let first = 0; first < modes.slices; first += batch) {
      fill(first);
      for (let start = 0; start < rows.length; start += rowLength) {
        for (let at = 0; at < rowLength; at++) totals[at] += rows[start + at];
      }
      rows.fill(0);
    }
    communicator.allReduce(totals, 'sum');
  }
  if (rows.length > KEPT_SUMS) releaseArray(rows);
  return Array.from({ length: shells.count }, (_, index) => {
    const at = index * columns;
    return { index, modes: totals[at], k: totals[at + 1] / totals[at], sums: totals.subarray(at + 2, at + columns) };
  }).filter((shell) => shell.modes > 0);
}
