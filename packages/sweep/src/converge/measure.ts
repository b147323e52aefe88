// How far two runs are apart in one column, and whether chance alone could have put them so far apart.
import type { Values } from './tracks.js';

export const TOLERANCE = 0.01;
/** A difference is real where it exceeds the range of the repeats by this factor, and more so where they are few. */
const SIGNIFICANT = 2;
/** The repeats' range is taken as the largest nearby: within about this share of the times and rows, or this many rows. */
const NEARBY_SHARE = 1 / 40;
const NEARBY_ROWS = 2;
const LATE_SHARE = 0.1;

export interface Measure {
  /** The reference's largest magnitude, and the changed run's. */
  readonly sizes: readonly [number, number];
  /** At each instant, the worst difference over the largest magnitude; NaN where the changed run has no row. */
  readonly curve: readonly number[];
  readonly difference: number;
  /** The widest range of the repeats, in the same measure; NaN without repeats. */
  readonly scatter: number;
  /** Whether any difference over the tolerance is beyond chance, and whether one at the first instant is. */
  readonly isReal: boolean;
  readonly isRealAtFirst: boolean;
  /** The worst difference beyond chance in the last instants, over their own largest magnitude. */
  readonly late: number;
  /** Whether the column is never larger than its scatter. */
  readonly isNoise: boolean;
}

function largest(values: readonly number[]): number {
  return values.reduce((most, value) => (value > most ? value : most), 0);
}

function magnitudeOf(values: Values): number {
  return largest(values.map((row = []) => largest(row.filter(Number.isFinite).map(Math.abs))));
}

/** Cells that are empty or infinite in both runs agree. One that is so in one run alone is infinitely far off. */
function gapBetween(one: number, other: number): number {
  if (Object.is(one, other)) return 0;
  return Number.isNaN(one - other) ? Infinity : Math.abs(one - other);
}

/**
 * The largest value near each cell. An oscillating column's scatter passes through zero, where chance has not ceased;
 * and among thousands of shells, a few seeds agree by chance in some.
 */
function largestNearby(cells: readonly (readonly number[])[]): number[][] {
  const span = Math.ceil(cells.length * NEARBY_SHARE);
  const width = Math.ceil((largest(cells.map(({ length }) => length)) * NEARBY_SHARE) / NEARBY_ROWS);
  const blocks = Array.from({ length: Math.ceil(cells.length / span) }, (): number[] => []);
  for (const [instant, row] of cells.entries()) {
    const block = blocks[Math.floor(instant / span)];
    for (const [at, value] of row.entries()) {
      const place = Math.floor(at / width);
      block[place] = Math.max(block[place] ?? 0, Number.isFinite(value) ? value : 0);
    }
  }
  const widened = blocks.map((block, index) => {
    const near = blocks.slice(Math.max(0, index - 1), index + 2);
    return block.map((_, place) =>
      largest(near.flatMap((other) => other.slice(Math.max(0, place - NEARBY_ROWS), place + NEARBY_ROWS + 1))),
    );
  });
  return cells.map((row, instant) => row.map((_, at) => widened[Math.floor(instant / span)][Math.floor(at / width)]));
}

/** `repeats` are runs that differ from each other by chance alone. All are on the reference's instants and positions. */
export function measure(
  reference: readonly (readonly number[])[],
  changed: Values,
  repeats: readonly Values[],
): Measure {
  const sizes = [magnitudeOf(reference), magnitudeOf(changed)] as const;
  const scale = sizes[0] || sizes[1] || 1;
  const gaps = reference.map((row, instant) => changed[instant]?.map((value, at) => gapBetween(value, row[at])));
  const ranges = reference.map((row, instant) =>
    row.map((_, at) => {
      const sample = repeats.flatMap((values) => values[instant]?.[at] ?? []);
      return sample.length > 1 ? Math.max(...sample) - Math.min(...sample) : 0;
    }),
  );
  const nearby = largestNearby(ranges);
  const factor = SIGNIFICANT * Math.max(1, 4 / Math.max(1, repeats.length - 1));
  const real = gaps.map((row = [], instant) => largest(row.filter((gap, at) => gap > factor * nearby[instant][at])));
  const curve = gaps.map((row) => (row ? largest(row) / scale : NaN));
  const lateFrom = Math.floor(reference.length * (1 - LATE_SHARE));
  const levels = largestNearby(reference.map((row) => row.map(Math.abs)));
  const scatter = repeats.length > 1 ? magnitudeOf(ranges) / scale : NaN;
  const hasSign = (sign: number): boolean =>
    repeats.some((run) => run.some((row) => row?.some((value) => sign * value > 0)));
  return {
    sizes,
    curve,
    difference: largest(curve),
    scatter,
    isReal: largest(real) >= TOLERANCE * scale,
    isRealAtFirst: real[0] >= TOLERANCE * scale,
    late: largest(real.slice(lateFrom)) / (magnitudeOf(reference.slice(lateFrom)) || scale),
    isNoise:
      hasSign(1) &&
      hasSign(-1) &&
      sizes[1] < 10 * scatter * scale &&
      levels.every((row, instant) => row.every((level, at) => level <= factor * nearby[instant][at])),
  };
}
