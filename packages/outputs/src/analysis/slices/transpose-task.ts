import type { RealArray, Share } from '@viola-sim/core';
import type { SampleArguments } from './sample-task.js';

export interface TransposeArguments extends SampleArguments {
  /** The axis along which samples are neighbours. It is not x, and no run has a window. */
  readonly fastest: 1 | 2;
}

/** A tile of this many lines, of at most so many samples, stays in the L2 cache. */
const TILE = { lines: 128, length: 128 };
/** An odd pitch spreads a column of the tile over the cache's sets. */
const PITCH = TILE.length + 1;

function addLine(tile: Float64Array, to: number, count: number, line: RealArray, step: number, scale: number): void {
  for (let index = 0; index < count; index++) tile[to + index] += scale * line[index * step];
}

function copyColumn(samples: Float64Array, count: number, tile: Float64Array, from: number): void {
  for (let index = 0; index < count; index++) samples[index] = tile[from + index * PITCH];
}

/**
 * Does the work of `sampleTask` where the samples' order is not the array's, as in grid.img. Both are walked in their
 * own order, with a tile between them. Its items are the samples along the axis that is neither x nor the fastest.
 */
export function transposeTask({ terms, origin, runs, samples, layout, fastest }: TransposeArguments): (share: Share) => void {
  const { size } = terms[0].array;
  const other = 3 - fastest;
  const siteOf = (axis: number, index: number): number => runs[axis].first + index * runs[axis].stride - origin[axis];
  // By axis, the first sample in this block, and one past the last.
  const [lower, upper] = [0, 1].map((side) =>
    runs.map(({ count, stride }, axis) =>
      Math.min(count, Math.max(0, Math.ceil((side * size[axis] - siteOf(axis, 0)) / stride))),
    ),
  );
  const tile = new Float64Array(PITCH * TILE.lines);

  function copyTile(item: number, firstLine: number, firstX: number): void {
    const lines = Math.min(TILE.lines, upper[fastest] - firstLine);
    const length = Math.min(TILE.length, upper[0] - firstX);
    tile.fill(0, 0, lines * PITCH);
    for (const { array, scale } of terms) {
      const { start, stride } = array;
      const corner = start + siteOf(0, firstX) + siteOf(other, item) * stride[other];
      for (let line = 0; line < lines; line++)
        addLine(tile, line * PITCH, length, array.data.subarray(corner + siteOf(fastest, firstLine + line) * stride[fastest]), runs[0].stride, scale);
    }
    for (let jx = 0; jx < length; jx++)
      copyColumn(samples.subarray((firstX + jx) * layout[0] + item * layout[other] + firstLine), lines, tile, jx);
  }

  return ({ begin, end }) => {
    for (let item = Math.max(begin, lower[other]); item < Math.min(end, upper[other]); item++) {
      for (let line = lower[fastest]; line < upper[fastest]; line += TILE.lines) {
        for (let jx = lower[0]; jx < upper[0]; jx += TILE.length) copyTile(item, line, jx);
      }
    }
  };
}
transposeTask.module = import.meta.url;
