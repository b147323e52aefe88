import { releaseArray, sharedArray } from '@viola-sim/core';
import type { Communicator, Threads } from '@viola-sim/core';
import type { Range } from '../../shared/options.js';
import { countTask, extremesTask } from './count-task.js';
import type { Bins, Sites } from './count-task.js';

interface CountServices {
  readonly threads: Threads;
  readonly communicator: Communicator;
}

export interface Counts {
  /** Sites by cell, the last axis fastest. */
  readonly cells: Float64Array;
  readonly below: number;
  readonly notNumbers: number;
}

/** The most cells of a histogram. Each thread counts into a table of its own. */
export const MOST_CELLS = 2 ** 22;

const linesOf = ({ size, leaves }: Sites): number => leaves?.starts.length ?? size[1] * size[2];

/** The least and greatest finite values of `scale` times a field that exceed `above`; infinities if there are none. */
export function extremesOf(
  array: Sites,
  scale: number,
  { threads, communicator }: CountServices,
  above = -Infinity,
): Range {
  const extremes = sharedArray(2 * threads.count, 64).fill(Infinity);
  threads.run(extremesTask, { array, scale, above, extremes }, linesOf(array));
  const least = Float64Array.from([0, 1], (side) => Math.min(...extremes.filter((_, at) => at % 2 === side)));
  communicator.allReduce(least, 'min');
  return [least[0], -least[1]];
}

/** Counts in root sites. Only the counts travel between ranks, and such binary fractions add up exactly in any order. */
export function countSites(axes: readonly Bins[], { threads, communicator }: CountServices): Counts {
  const cells = axes.reduce((total, { count }) => total * count, 1);
  const counts = sharedArray(threads.count * (cells + 2), 64);
  threads.run(countTask, { axes, counts, cells }, linesOf(axes[0].array));
  const totals = new Float64Array(cells + 2);
  for (let at = 0; at < counts.length; at++) totals[at % totals.length] += counts[at];
  releaseArray(counts);
  communicator.allReduce(totals, 'sum');
  return { cells: totals.subarray(0, cells), below: totals[cells], notNumbers: totals[cells + 1] };
}
