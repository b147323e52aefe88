import { emitCountUnit } from '@viola-sim/kernels/emit/c/counts';
import { defineService, token } from '../base/token.js';
import { HostCompiler, LEAST_COMPILED_SITES } from '../cpu/c-compiler.js';
import { Mesh } from '../mesh/mesh.js';
import { Communicator } from '../parallel/communicator.js';
import { releaseArray, sharedArray } from '../parallel/memory.js';
import { Threads } from '../parallel/threads.js';
import { compiledCountTask, compiledExtremesTask } from './compiled-task.js';
import { countTask, extremesTask, OUTSIDE } from './count-task.js';
import type { Bins, Sites } from './count-task.js';

export interface Counts {
  /** Sites by cell, the last axis fastest. */
  readonly cells: Float64Array;
  readonly below: number;
  readonly notNumbers: number;
}

/** Sorts the sites of all ranks by their values. Every rank must call it, and all get the result. */
export interface SiteCounter {
  /** The least and greatest finite values of `scale` times an array that exceed `above`; infinities if there are none. */
  extremes(array: Sites, scale: number, above?: number): [number, number];
  /** Counts in root sites. The arrays must have one shape. Each thread holds a table of all the cells. */
  count(axes: readonly Bins[]): Counts;
}
export const SiteCounter = token<SiteCounter>('SiteCounter');

/** A cell's index is held in 32 bits. */
const MOST_CELLS = 2 ** 30;

const linesOf = ({ size, leaves }: Sites): number => leaves?.starts.length ?? size[1] * size[2];

export const siteCounterService = defineService({
  token: SiteCounter,
  inject: { mesh: Mesh, threads: Threads, communicator: Communicator, compiler: HostCompiler },
  create({ mesh, threads, communicator, compiler }) {
    let built: string | undefined;
    const findLibrary = (): string | undefined => {
      const found = built || mesh.sites < LEAST_COMPILED_SITES ? undefined : compiler();
      return (built ??= found?.build(emitCountUnit(found.vectorBytes / 8)));
    };
    return {
      extremes(array, scale, above = -Infinity) {
        const extremes = sharedArray(2 * threads.count, 64).fill(Infinity);
        const [args, library] = [{ array, scale, above, extremes }, findLibrary()];
        if (library) threads.run(compiledExtremesTask, { ...args, library }, linesOf(array));
        else threads.run(extremesTask, args, linesOf(array));
        const least = Float64Array.from([0, 1], (side) => Math.min(...extremes.filter((_, at) => at % 2 === side)));
        communicator.allReduce(least, 'min');
        return [least[0], -least[1]];
      },
      count(axes) {
        const cells = axes.reduce((total, { count }) => total * count, 1);
        const shapes = new Set(axes.map(({ array }) => `${array.size[0]} ${linesOf(array)}`));
        if (shapes.size !== 1 || cells > MOST_CELLS || !axes.every(({ count }) => Number.isInteger(count) && count > 0))
          throw new Error(
            `A count needs arrays of one shape, whole numbers of bins, and from 1 to ${MOST_CELLS} cells.`,
          );
        const counts = sharedArray(threads.count * (cells + OUTSIDE), 64);
        const library = axes.some(({ isLogarithmic }) => isLogarithmic) ? undefined : findLibrary();
        if (library) threads.run(compiledCountTask, { axes, counts, cells, library }, linesOf(axes[0].array));
        else threads.run(countTask, { axes, counts, cells }, linesOf(axes[0].array));
        // Only the counts travel between ranks, and such binary fractions add up exactly in any order.
        const totals = new Float64Array(cells + OUTSIDE);
        for (let at = 0; at < counts.length; at++) totals[at % totals.length] += counts[at];
        releaseArray(counts);
        communicator.allReduce(totals, 'sum');
        return { cells: totals.subarray(0, cells), below: totals[cells], notNumbers: totals[cells + 1] };
      },
    };
  },
});
