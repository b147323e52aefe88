import type { RealArray, Share } from '@viola-sim/core';
import type { SampleArguments } from './sample-task.js';

export interface TransposeArguments extends SampleArguments {
  /** The axis along which samples are neighbours. It is not x, and no run has a window. */
  readonly fastest: 1 | 2;
}

/** A tile stays in the L2 cache. Its layers follow each other in memory on both sides, which makes the runs long. */
const TILE = { layers: 4, lines: 128, length: 128 };
/** An odd pitch spreads a column of the tile over the cache's sets. */
const PITCH = TILE.length + 1;
const LAYER = PITCH * TILE.lines;

/** A term's line of sites, from the tile's edge on. */
interface Line {
  readonly data: RealArray;
  readonly scale: number;
}

/** Two terms are the usual number. Taking them in one loop spares the tile a reading and a writing. */
function sumLines(tile: Float64Array, to: number, count: number, step: number, lines: readonly Line[]): void {
  const { data: a, scale: ofA } = lines[0];
  if (lines.length === 2) {
    const { data: b, scale: ofB } = lines[1];
    // The zero turns −0 into 0, as a sum across ranks does.
    for (let index = 0, at = 0; index < count; index++, at += step) tile[to + index] = 0 + ofA * a[at] + ofB * b[at];
    return;
  }
  tile.fill(0, to, to + count);
  for (const { data, scale } of lines) {
    for (let index = 0; index < count; index++) tile[to + index] += scale * data[index * step];
  }
}

function copyColumn(samples: Float64Array, count: number, tile: Float64Array, from: number): void {
  for (let index = 0, at = from; index < count; index++, at += PITCH) samples[index] = tile[at];
}

/**
 * Does the work of `sampleTask` where the samples' order is not the array's, as in grid.img. Both are walked in their
 * own order, with a tile between them. Its items are the samples along the axis that is neither x nor the fastest.
 */
export function transposeTask({
  terms,
  origin,
  runs,
  samples,
  layout,
  fastest,
}: TransposeArguments): (share: Share) => void {
  const { size } = terms[0].array;
  const other = 3 - fastest;
  const siteOf = (axis: number, index: number): number => runs[axis].first + index * runs[axis].stride - origin[axis];
  // By axis, the first sample in this block, and one past the last.
  const [lower, upper] = [0, 1].map((side) =>
    runs.map(({ count, stride }, axis) =>
      Math.min(count, Math.max(0, Math.ceil((side * size[axis] - siteOf(axis, 0)) / stride))),
    ),
  );
  const tile = new Float64Array(LAYER * TILE.layers);

  function copyTile(firstItem: number, layers: number, firstLine: number, firstX: number): void {
    const lines = Math.min(TILE.lines, upper[fastest] - firstLine);
    const length = Math.min(TILE.length, upper[0] - firstX);
    for (let line = 0; line < lines; line++) {
      for (let layer = 0; layer < layers; layer++) {
        const [x, along, across] = [
          siteOf(0, firstX),
          siteOf(fastest, firstLine + line),
          siteOf(other, firstItem + layer),
        ];
        const sources = terms.map(({ array: { data, start, stride }, scale }) => ({
          data: data.subarray(start + x + along * stride[fastest] + across * stride[other]),
          scale,
        }));
        sumLines(tile, layer * LAYER + line * PITCH, length, runs[0].stride, sources);
      }
    }
    for (let jx = 0; jx < length; jx++) {
      for (let layer = 0; layer < layers; layer++)
        copyColumn(
          samples.subarray((firstX + jx) * layout[0] + (firstItem + layer) * layout[other] + firstLine),
          lines,
          tile,
          layer * LAYER + jx,
        );
    }
  }

  return ({ begin, end }) => {
    const stop = Math.min(end, upper[other]);
    for (let item = Math.max(begin, lower[other]); item < stop; item += TILE.layers) {
      for (let line = lower[fastest]; line < upper[fastest]; line += TILE.lines) {
        for (let jx = lower[0]; jx < upper[0]; jx += TILE.length)
          copyTile(item, Math.min(TILE.layers, stop - item), line, jx);
      }
    }
  };
}
transposeTask.module = import.meta.url;
