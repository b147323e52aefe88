import { basename } from 'node:path';
import { InputError } from '@viola-sim/core';
import { sentences } from '../page/write.js';
import { recordsOf } from '../records.js';
import type { TableSource } from './record.js';
import { extremesOf, stretchWidth } from './thin.js';

export interface Row {
  /** Its place in the whole table. */
  readonly index: number;
  /** Its cells that hold text, such as a field's name, and all cells as numbers. */
  readonly texts: readonly string[];
  readonly values: readonly number[];
}

export interface Table extends TableSource {
  /** `cycle` and `time` come first. */
  readonly columns: readonly string[];
  /** Whether an instant has several rows for one quantity, as in a spectrum. */
  readonly isProfile: boolean;
  rows(): Generator<Row>;
}

/** Rows that were read, with a sentence on those that were not. */
export interface Selection<T> {
  readonly kept: readonly T[];
  readonly caption: string;
}

const MOST_CELLS = 1_000_000;
const PEEKED_ROWS = 500;

function* rowsOf(paths: readonly string[], columns: readonly string[]): Generator<Row> {
  let index = 0;
  for (const path of paths) {
    let places: number[] | undefined;
    let number = 0;
    for (const cells of recordsOf(path)) {
      if (!places) {
        places = cells.map((name) => columns.indexOf(name));
        continue;
      }
      number++;
      if (cells.length !== places.length)
        throw new InputError(`Row ${number} of ${basename(path)} has ${cells.length} cells, not ${places.length}.`);
      const values = columns.map(() => NaN);
      const texts: string[] = [];
      for (const [at, cell] of cells.entries()) {
        if (cell === '') continue;
        values[places[at]] = Number(cell);
        if (Number.isNaN(values[places[at]]) && !/^[-+]?nan$/i.test(cell)) texts.push(cell);
      }
      yield { index: index++, texts, values };
    }
  }
}

/** Undefined for a file that is not a table of a run. The files of several legs are joined by their columns' names. */
export function openTable(source: TableSource): Table | undefined {
  const headers = source.paths.map((path) => {
    const [header = []] = recordsOf(path);
    return { path, header };
  });
  const own = headers.filter(({ header }) => header.length > 0);
  if (own.length === 0 && source.output.type !== '' && source.name.endsWith('.csv'))
    throw new InputError('It has no header with the columns "cycle" and "time".');
  if (own.length === 0) return undefined;
  const paths = own.map(({ path }) => path);
  const columns = [...new Set(own.flatMap(({ header }) => header))];
  const seen = new Set<string>();
  let isProfile = false;
  for (const { index, texts, values } of rowsOf(paths.slice(0, 1), columns)) {
    isProfile = seen.size === seen.add([values[0], values[1], ...texts].join()).size;
    if (isProfile || index > PEEKED_ROWS) break;
  }
  return { ...source, paths, columns, isProfile, rows: () => rowsOf(paths, columns) };
}

function joined({ paths }: Table): string | false {
  return (
    paths.length > 1 &&
    `Joined from ${paths.map((path) => basename(path)).join(', ')}, whose units are taken to be those of the last.`
  );
}

export function groupBy<T>(items: Iterable<T>, keyOf: (item: T) => string): Map<string, T[]> {
  const groups = new Map<string, T[]>();
  for (const item of items) {
    const key = keyOf(item);
    const group = groups.get(key);
    if (group) group.push(item);
    else groups.set(key, [item]);
  }
  return groups;
}

/** All rows, or of a long table those in which some column is least or greatest within its stretch. */
export function readHistory(table: Table): Selection<Row> & { readonly count: number; readonly width: number } {
  const { length } = table.columns;
  const stretches = Math.max(20, Math.min(2000, MOST_CELLS / (8 * length ** 2)));
  const measures = table.columns.map((_, at) => (row: Row) => row.values[at]);
  let kept: Row[] = [];
  let most = MOST_CELLS / length;
  let [count, width] = [0, 1];
  for (const row of table.rows()) {
    count++;
    if (kept.push(row) < most) continue;
    width = stretchWidth(count, stretches);
    const groups = [...groupBy(kept, ({ texts }) => texts.join()).values()];
    kept = groups.flatMap((rows) => extremesOf(rows, ({ index }) => Math.floor(index / width), measures));
    most = Math.max(most, 2 * kept.length);
  }
  return { kept, count, width, caption: sentences(joined(table)) };
}

/** The rows of at most `most` evenly spaced instants, and of the last. */
export function readInstants(table: Table, most: number): Selection<readonly Row[]> {
  let kept: Row[][] = [];
  let latest: Row[] = [];
  let [count, stride] = [0, 1];
  for (const row of table.rows()) {
    if (latest[0]?.values[0] !== row.values[0] || latest[0].values[1] !== row.values[1]) {
      latest = [];
      if (count++ % stride === 0) kept.push(latest);
      if (kept.length > most) [kept, stride] = [kept.filter((_, index) => index % 2 === 0), 2 * stride];
    }
    latest.push(row);
  }
  if (count > 0 && kept.at(-1) !== latest) kept.push(latest);
  const thinned = kept.length < count && `${kept.length} of ${count} times are shown: one in ${stride}, and the last.`;
  return { kept, caption: sentences(joined(table), thinned) };
}
