import type { FieldArray } from '../mesh/field-array.js';
import type { Share } from '../parallel/thread-protocol.js';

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

/** The kinds of site that fall in no cell: below a range, no number, and above a range. */
export const OUTSIDE = 3;

export interface CountArguments {
  readonly axes: readonly Bins[];
  /** Per thread: the cells, the last axis fastest; then the sites that fall in none. */
  readonly counts: Float64Array;
  readonly cells: number;
}

/** Both tasks' items are the block's lines along x. */
function lineStart({ start, size, stride, leaves }: Sites, line: number): number {
  if (leaves) return leaves.starts[line];
  return start + (line % size[1]) * stride[1] + Math.floor(line / size[1]) * stride[2];
}

/** Widens `found`, the least value and the greatest, by a line's. Few values lie outside it, so most take two tests. */
function widen(args: ExtremesArguments, first: number, found: Float64Array): void {
  const { data, size } = args.array;
  const { scale } = args;
  let least = found[0];
  let greatest = found[1];
  for (let at = first, stop = first + size[0]; at < stop; at++) {
    const value = scale * data[at];
    if (value >= least && value <= greatest) continue;
    if (!(value > args.above && value < Infinity)) continue;
    if (value < least) least = value;
    if (value > greatest) greatest = value;
  }
  found[0] = least;
  found[1] = greatest;
}

export function extremesTask(args: ExtremesArguments): (share: Share) => void {
  return ({ begin, end, thread }) => {
    const found = Float64Array.of(Infinity, -Infinity);
    for (let line = begin; line < end; line++) widen(args, lineStart(args.array, line), found);
    args.extremes.set([found[0], -found[1]], 2 * thread);
  };
}
extremesTask.module = import.meta.url;

/** What stands for the cell of a site that falls in none. */
const [BELOW, NOT_A_NUMBER, ABOVE] = [-1, -2, -3];

/** Refines each site's cell by its bin along one more axis. */
function sortLine(bins: Bins, first: number, cells: Int32Array): void {
  const { array, count, isLogarithmic, scale, lower, upper } = bins;
  const { data } = array;
  const width = (isLogarithmic ? Math.log(upper / lower) : upper - lower) / count;
  for (let ix = 0, { length } = cells; ix < length; ix++) {
    const value = scale * data[first + ix];
    const cell = cells[ix];
    if (cell < 0) continue;
    if (value >= lower && value < upper) {
      const bin = ((isLogarithmic ? Math.log(value / lower) : value - lower) / width) | 0;
      cells[ix] = cell * count + (bin < count ? bin : count - 1);
    } else if (value === upper) cells[ix] = cell * count + count - 1;
    else cells[ix] = value < lower ? BELOW : value > upper ? ABOVE : NOT_A_NUMBER;
  }
}

function countCells(line: Int32Array, weight: number, counts: Float64Array): void {
  const last = counts.length - OUTSIDE - 1;
  for (let ix = 0, { length } = line; ix < length; ix++) {
    const cell = line[ix];
    counts[cell >= 0 ? cell : last - cell] += weight;
  }
}

export function countTask({ axes, counts, cells }: CountArguments): (share: Share) => void {
  const { array } = axes[0];
  const line = new Int32Array(array.size[0]);
  return ({ begin, end, thread }) => {
    const own = counts.subarray(thread * (cells + OUTSIDE), (thread + 1) * (cells + OUTSIDE));
    for (let item = begin; item < end; item++) {
      const weight = array.leaves?.weights[item] ?? 1;
      line.fill(0);
      for (const bins of axes) sortLine(bins, lineStart(bins.array, item), line);
      countCells(line, weight, own);
    }
  };
}
countTask.module = import.meta.url;
