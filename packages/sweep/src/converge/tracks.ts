// A table's columns as functions of time, and of a position such as k where an instant has several rows.
import type { TableLayout } from '@viola-sim/core/plugin/analysis';
import type { Results } from './results.js';
import type { Row } from '../tables.js';

export interface Instant {
  readonly time: number;
  /** Rising, with one for each row. */
  readonly positions: readonly number[];
  readonly rows: readonly Row[];
}

/** The rows of a table that have the same text, such as those of one field. */
export interface Track {
  readonly instants: readonly Instant[];
  /** Whether it reaches from the start, and to the end, of its run. */
  readonly hasStart: boolean;
  readonly hasEnd: boolean;
}

export interface Shape {
  /** Columns of text that tell tracks apart, columns that place rows, and the rest. */
  readonly labels: readonly string[];
  readonly position: readonly string[];
  readonly columns: readonly string[];
}

/** A value for each row of each instant. An instant that a run lacks has none. */
export type Values = readonly (readonly number[] | undefined)[];

const TIME_TOLERANCE = 1e-10;

function groupsOf<Key>(rows: readonly Row[], keyOf: (row: Row) => Key): Map<Key, Row[]> {
  const groups = new Map<Key, Row[]>();
  for (const row of rows) {
    const key = keyOf(row);
    if (!groups.get(key)?.push(row)) groups.set(key, [row]);
  }
  return groups;
}

function labelOf(row: Row, labels: readonly string[]): string {
  return labels.map((name) => row[name]).join(' ');
}

/** There is none if an instant has several rows that no column puts in order. */
export function shapeOf(rows: readonly Row[], layout: TableLayout | undefined): Shape | undefined {
  const names = Object.keys(rows[0]).filter((name) => !['cycle', 'time', ...(layout?.ignored ?? [])].includes(name));
  const texts = names.filter((name) => rows.some((row) => typeof row[name] === 'string' && row[name] !== ''));
  // Text that is new in every row, such as a file's name, labels nothing.
  const labels = texts.filter(
    (name) => rows[0].time === rows[rows.length - 1].time || groupsOf(rows, (row) => row[name]).size < rows.length,
  );
  const numeric = names.filter((name) => !texts.includes(name));
  const groups = [...groupsOf(rows, (row) => `${row.time} ${labelOf(row, labels)}`).values()];
  const rises = (name: string): boolean =>
    groups.every((group) => group.every((row, index) => index === 0 || row[name] > group[index - 1][name]));
  const hasSeveral = groups.some((group) => group.length > 1);
  const position = layout?.position ?? (hasSeveral ? numeric.filter(rises).slice(0, 1) : []);
  if ((hasSeveral && position.length === 0) || position.some((name) => !numeric.includes(name))) return undefined;
  return { labels, position, columns: numeric.filter((name) => !position.includes(name)) };
}

export function tracksOf(run: Results, file: string, { labels, position }: Shape): Map<string, Track> {
  const placeOf = (row: Row): number =>
    position.reduce((total, name) => total + Number(row[name]) / position.length, 0);
  return new Map(
    [...groupsOf(run.rowsOf(file), (row) => labelOf(row, labels))].map(([label, own]) => {
      const instants = [...groupsOf(own, ({ time }) => time as number)].map(([time, rows]) => ({
        time,
        positions: rows.map(placeOf),
        rows,
      }));
      return [label, { instants, hasStart: own[0].time === run.start, hasEnd: own.at(-1)?.time === run.end.time }];
    }),
  );
}

/** Pairs equal times; and else the start with the start and the end with the end, as where each run stops at one H. */
export function matched(grid: Track, other: Track): (Instant | undefined)[] {
  const { instants } = other;
  let next = 0;
  return grid.instants.map(({ time }, index) => {
    const slack = TIME_TOLERANCE * Math.abs(time);
    while (next < instants.length && instants[next].time < time - slack) next++;
    if (instants[next]?.time <= time + slack) return instants[next];
    if (index === grid.instants.length - 1 && grid.hasEnd && other.hasEnd) return instants.at(-1);
    return index === 0 && grid.hasStart && other.hasStart ? instants[0] : undefined;
  });
}

/**
 * The values at the positions `onto`. Each is a mean over its neighbourhood, with weights that fall to zero at the
 * positions beside it: shells of half the width are merged as ¼, ½, ¼, and shifted bins are interpolated. Outside
 * its range a distribution is zero, and one that never falls, as a cumulative one, stays at its last value.
 */
export function resampled(values: readonly number[], from: readonly number[], onto: readonly number[]): number[] {
  if (onto.every((position, index) => position === from[index])) return values.slice(0, onto.length);
  const beyond = values.every((value, index) => index === 0 || value >= values[index - 1])
    ? values[from.length - 1]
    : 0;
  let first = 0;
  return onto.map((position, index) => {
    const [lower, upper] = [onto[index - 1], onto[index + 1]];
    const [below, above] = [position - lower || upper - position, upper - position || position - lower];
    while (first < from.length - 1 && from[first + 1] <= position - below) first++;
    let [total, weights, at] = [0, 0, first];
    for (; from[at] < position + above; at++) {
      const weight = 1 - (from[at] < position ? (position - from[at]) / below : (from[at] - position) / above);
      if (weight > 1e-9) [total, weights] = [total + weight * values[at], weights + weight];
    }
    if (weights > 0) return total / weights;
    if (at === 0 || at === from.length) return at === 0 ? 0 : beyond;
    return values[at - 1] + ((values[at] - values[at - 1]) * (position - from[at - 1])) / (from[at] - from[at - 1]);
  });
}

/** Whether the rows of some instant lie mostly beside those that they are paired with. */
export function isDisplaced(grid: Track, instants: readonly (Instant | undefined)[]): boolean {
  return grid.instants.some(({ positions }, index) => {
    const [middle, others] = [positions[positions.length >> 1], instants[index]?.positions ?? positions];
    return middle < others[0] || middle > others[others.length - 1];
  });
}

/** One column of the instants that `matched` found, at the positions of the grid's. */
export function valuesOn(grid: Track, instants: readonly (Instant | undefined)[], column: string): Values {
  return instants.map((instant, index) => {
    const values = instant?.rows.map((row) => (typeof row[column] === 'number' ? row[column] : NaN));
    return instant && resampled(values as number[], instant.positions, grid.instants[index].positions);
  });
}
