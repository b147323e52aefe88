import { sharedArray } from '@viola-sim/core';
import type { Fourier, Mesh, Threads } from '@viola-sim/core';
import { drawTask } from './draw-task.js';
import type { DrawArguments } from './draw-task.js';

export type Draw = Omit<DrawArguments, 'modes' | 'dimensions' | 'volume' | 'counts'>;

/** Fills a spectrum with Gaussian modes. Returns how many had ω² ≤ 0, and how many a variance that is negative or not finite. */
export function drawModes(
  draw: Draw,
  { fourier, threads, mesh: { dimensions, volume } }: { fourier: Fourier; threads: Threads; mesh: Mesh },
): { unstable: number; invalid: number } {
  const { modes } = fourier;
  const counts = sharedArray(2 * modes.slices, 64);
  threads.run(drawTask, { ...draw, modes, dimensions, volume, counts }, modes.slices);
  const [unstable, invalid] = fourier.sumSlices(counts, 2);
  return { unstable, invalid };
}
