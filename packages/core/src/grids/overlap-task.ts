// Carries a field between two lattices in one box. Each site takes the mean of the other lattice over its own cell.
import type { Triple } from '@viola-sim/kernels/formula/expr';
import type { FieldArray } from '../mesh/field-array.js';
import type { RealArray } from '../parallel/memory.js';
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

/** The usual cases, as plain loops over one row of the target. */
function averageEight(
  from: RealArray,
  at: number,
  [, row, plane]: Triple,
  to: RealArray,
  first: number,
  end: number,
): void {
  for (
    let site = first, a = at, b = at + row, c = at + plane, d = c + row;
    site < end;
    site++, a += 2, b += 2, c += 2, d += 2
  )
    to[site] =
      (from[a] + from[a + 1] + (from[b] + from[b + 1]) + (from[c] + from[c + 1] + (from[d] + from[d + 1]))) / 8;
}

function repeatTwice(from: RealArray, at: number, to: RealArray, first: number, end: number): void {
  for (let site = first, source = at; site < end; site += 2) to[site] = to[site + 1] = from[source++];
}

/** Its items are the target's rows. */
export function overlapTask({ source, target }: { source: Part; target: Part }): (share: Share) => void {
  const [alongX, alongY, alongZ] = [0, 1, 2].map((axis) => overlaps(source, target, axis));
  const [from, to] = [source.array, target.array];
  const [columns, rows] = to.size;
  const ratios = source.sites.map((sites, axis) => sites / target.sites[axis]);
  const halves = ratios.every((ratio) => ratio === 2);
  // A line is divided among ranks, at any site.
  const doubles = ratios.every((ratio) => ratio === 0.5 || ratio === 1) && ratios[0] < 1 && columns === target.sites[0];

  function addRow(start: number, row: number, share: number): void {
    const [{ first, count, shares }, read, written] = [alongX, from.data, to.data];
    for (let site = 0; site < columns; site++) {
      let sum = 0;
      for (let tap = 0; tap < count[site]; tap++) sum += shares[TAPS * site + tap] * read[start + first[site] + tap];
      written[row + site] += share * sum;
    }
  }

  return ({ begin, end }) => {
    let [lastStart, lastRow] = [-1, -1];
    for (let item = begin; item < end; item++) {
      const y = item % rows;
      const z = (item - y) / rows;
      const row = to.start + y * to.stride[1] + z * to.stride[2];
      const start = from.start + alongY.first[y] * from.stride[1] + alongZ.first[z] * from.stride[2];
      if (halves) averageEight(from.data, start, from.stride, to.data, row, row + columns);
      else if (doubles && start === lastStart) to.data.copyWithin(row, lastRow, lastRow + columns);
      else if (doubles) repeatTwice(from.data, start, to.data, row, row + columns);
      else {
        to.data.fill(0, row, row + columns);
        for (let k = 0; k < alongZ.count[z]; k++) {
          for (let j = 0; j < alongY.count[y]; j++)
            addRow(
              start + j * from.stride[1] + k * from.stride[2],
              row,
              alongZ.shares[TAPS * z + k] * alongY.shares[TAPS * y + j],
            );
        }
      }
      lastStart = start;
      lastRow = row;
    }
  };
}
overlapTask.module = import.meta.url;
