// Carries a field between two lattices in one box. Each site takes the mean of the other lattice over its own cell.
import type { Triple } from '@viola-sim/kernels/formula/expr';
import type { FieldArray } from '../mesh/field-array.js';
import type { Share } from '../parallel/thread-protocol.js';

/** A box of a lattice that has `sites` along each axis. */
export interface Part {
  readonly array: FieldArray;
  readonly origin: Triple;
  readonly sites: Triple;
}

/** One lattice has at most twice the other's sites, so a cell meets up to three. */
const TAPS = 3;

/** By site of the target's box: the first site of the source's box that it meets, how many, and their shares. */
function overlaps(
  source: Part,
  target: Part,
  axis: number,
): { first: Int32Array; count: Int32Array; shares: Float64Array } {
  const [from, to, length] = [source.sites[axis], target.sites[axis], target.array.size[axis]];
  const table = {
    first: new Int32Array(length),
    count: new Int32Array(length),
    shares: new Float64Array(TAPS * length),
  };
  for (let site = 0; site < length; site++) {
    // In these units, the edges of both lattices' cells are whole numbers.
    const [lower, upper] = [0, 1].map((side) => (target.origin[axis] + site + side) * from);
    const first = Math.floor(lower / to);
    table.first[site] = first - source.origin[axis];
    for (let met = first; met * to < upper; met++)
      table.shares[TAPS * site + table.count[site]++] =
        (Math.min(upper, (met + 1) * to) - Math.max(lower, met * to)) / from;
  }
  return table;
}

/** Its items are the target's rows. */
export function overlapTask({ source, target }: { source: Part; target: Part }): (share: Share) => void {
  const [alongX, alongY, alongZ] = [0, 1, 2].map((axis) => overlaps(source, target, axis));
  const [from, to] = [source.array, target.array];
  const [read, written, [columns, rows]] = [from.data, to.data, to.size];
  const ratio = target.origin[0] % 2 === 0 && columns % 2 === 0 ? source.sites[0] / target.sites[0] : 0;

  /** Gives a row of the target `share` of one of the source's, on top of what it has if that is `kept`. */
  function addRow(start: number, row: number, share: number, kept: boolean): void {
    const { first, count, shares } = alongX;
    const end = row + columns;
    let at = start + first[0];
    if (ratio === 2 && kept)
      for (const half = share / 2; row < end; at += 2) written[row++] += half * (read[at] + read[at + 1]);
    else if (ratio === 2)
      for (const half = share / 2; row < end; at += 2) written[row++] = half * (read[at] + read[at + 1]);
    else if (ratio === 0.5 && !kept) for (; row < end; row += 2) written[row] = written[row + 1] = share * read[at++];
    for (let site = 0; row < end; site++, row++) {
      let sum = 0;
      for (let tap = 0; tap < count[site]; tap++) sum += shares[TAPS * site + tap] * read[start + first[site] + tap];
      written[row] = (kept ? written[row] : 0) + share * sum;
    }
  }

  return ({ begin, end }) => {
    for (let item = begin; item < end; item++) {
      const y = item % rows;
      const z = (item - y) / rows;
      const row = to.start + y * to.stride[1] + z * to.stride[2];
      for (let k = 0; k < alongZ.count[z]; k++) {
        for (let j = 0; j < alongY.count[y]; j++) {
          const start = from.start + (alongY.first[y] + j) * from.stride[1] + (alongZ.first[z] + k) * from.stride[2];
          addRow(start, row, alongZ.shares[TAPS * z + k] * alongY.shares[TAPS * y + j], j + k > 0);
        }
      }
    }
  };
}
overlapTask.module = import.meta.url;
