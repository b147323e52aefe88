import type { FieldArray, Share } from '@viola-sim/core';

/** A refined mesh's leaves: where each starts in the array's `data`, and what one of its sites counts for. */
export interface Leaves {
  readonly starts: Float64Array;
  readonly weights: Float64Array;
}

/** An array's sites. With `leaves`, each of them is one line of the array's length. */
export type Sites = FieldArray & { readonly leaves?: Leaves };

/** One field's bins. `lower` and `upper` apply to its values times `scale`; a value equal to `upper` joins the last bin. */
export interface Bins {
  readonly array: Sites;
  readonly scale: number;
  readonly count: number;
  readonly lower: number;
  readonly upper: number;
  readonly isLogarithmic: boolean;
}

export interface ExtremesArguments {
  readonly array: Sites;
  readonly scale: number;
  /** Only finite values above this count. */
  readonly above: number;
  /** Per thread, the least value and minus the greatest. */
  readonly extremes: Float64Array;
}

export interface CountArguments {
  readonly axes: readonly Bins[];
  /** Per thread: the cells, the last axis fastest; then the sites below a range, and those whose value is no number. */
  readonly counts: Float64Array;
  readonly cells: number;
}

/** Both tasks' items are the block's lines along x. */
function lineStart({ start, size, stride, leaves }: Sites, line: number): number {
  if (leaves) return leaves.starts[line];
  return start + (line % size[1]) * stride[1] + Math.floor(line / size[1]) * stride[2];
}

export function extremesTask({ array, scale, above, extremes }: ExtremesArguments): (share: Share) => void {
  const { data, size } = array;
  return ({ begin, end, thread }) => {
    let least = Infinity;
    let greatest = -Infinity;
    for (let line = begin; line < end; line++) {
      for (let at = lineStart(array, line), stop = at + size[0]; at < stop; at++) {
        const value = scale * data[at];
        if (!(value > above && value < Infinity)) continue;
        if (value < least) least = value;
        if (value > greatest) greatest = value;
      }
    }
    extremes.set([least, -greatest], 2 * thread);
  };
}
extremesTask.module = import.meta.url;

/** What stands for the cell of a site that falls in none. */
const [BELOW, NOT_A_NUMBER, ABOVE] = [-1, -2, -3];

/** Refines each site's cell by its bin along one more axis. */
function sortLine({ array, scale, count, lower, upper, isLogarithmic }: Bins, line: number, cells: Int32Array): void {
  const { data } = array;
  const width = (isLogarithmic ? Math.log(upper / lower) : upper - lower) / count;
  for (let ix = 0, at = lineStart(array, line); ix < cells.length; ix++, at++) {
    const value = scale * data[at];
    if (cells[ix] < 0) continue;
    if (value >= lower && value <= upper) {
      const position = value === upper ? count : (isLogarithmic ? Math.log(value / lower) : value - lower) / width;
      cells[ix] = cells[ix] * count + Math.min(count - 1, position | 0);
    } else cells[ix] = value < lower ? BELOW : value > upper ? ABOVE : NOT_A_NUMBER;
  }
}

export function countTask({ axes, counts, cells }: CountArguments): (share: Share) => void {
  const line = new Int32Array(axes[0].array.size[0]);
  return ({ begin, end, thread }) => {
    const own = counts.subarray(thread * (cells + 2));
    for (let item = begin; item < end; item++) {
      const weight = axes[0].array.leaves?.weights[item] ?? 1;
      line.fill(0);
      for (const bins of axes) sortLine(bins, item, line);
      for (let ix = 0; ix < line.length; ix++) {
        if (line[ix] !== ABOVE) own[line[ix] >= 0 ? line[ix] : cells - 1 - line[ix]] += weight;
      }
    }
  };
}
countTask.module = import.meta.url;
