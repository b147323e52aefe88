import type { Axis, Figure, Series } from '../page/content.js';
import { sentences } from '../page/write.js';
import { groupBy, readHistory } from './table.js';
import type { Row, Table } from './table.js';
import { thinned } from './thin.js';
import type { Units } from './units.js';

const POINTS_PER_CURVE = 4000;
const POINTS_PER_FIGURE = 20_000;
const MOST_GROUPS = 20;

type Measure = (row: Row) => number;

export interface Curve extends Pick<Series, 'name' | 'style' | 'colour'> {
  readonly history: History;
  readonly y: Measure;
  /** The default is time. */
  readonly x?: Measure;
  /** The default is all rows. */
  readonly rows?: readonly Row[];
}

/** A table with one row for each time. */
export class History {
  readonly table: Table;
  readonly units: Units;
  readonly read: ReturnType<typeof readHistory>;

  constructor(table: Table, units: Units) {
    this.table = table;
    this.units = units;
    this.read = readHistory(table);
  }

  column(name: string): Measure {
    const at = this.table.columns.indexOf(name);
    return ({ values }) => values[at];
  }

  /** What stands before this ending in the names of columns. */
  namesBefore(ending: string): string[] {
    return this.table.columns.filter((name) => name.endsWith(ending)).map((name) => name.slice(0, -ending.length));
  }

  /** The curve of a column, if the table has it. */
  curve(column: string, name = column, change = (value: number) => value): Curve[] {
    const measure = this.column(column);
    return this.table.columns.includes(column) ? [{ history: this, name, y: (row) => change(measure(row)) }] : [];
  }

  /** A column's curves, one for each text that its rows hold. */
  curvesByText(column: string): Curve[] {
    const y = this.column(column);
    if (!this.read.kept.some((row) => Number.isFinite(y(row)))) return [];
    const groups = groupBy(this.read.kept, ({ texts }) => texts.join(', '));
    // So many different texts are remarks, not names of series.
    if (groups.size > MOST_GROUPS) return this.curve(column);
    return [...groups].map(([text, rows]) => ({ history: this, name: text || column, y, rows }));
  }
}

/** A figure of these curves, if there are any. */
export function figureOf(title: string, y: Axis, curves: readonly Curve[], x?: Axis): Figure[] {
  if (curves.length === 0) return [];
  const most = Math.max(100, Math.min(POINTS_PER_CURVE, POINTS_PER_FIGURE / curves.length));
  const captions = new Set<string>();
  const series = curves.map(({ history, name, style, colour, ...curve }): Series => {
    const { kept, count, width, caption } = history.read;
    const { rows = kept } = curve;
    const shown = thinned(rows, most, curve.y, width);
    const isThinned = shown.length < rows.length || kept.length < count;
    captions.add(caption);
    if (isThinned) captions.add(`Thinned from ${count} rows to the highs and lows of each stretch.`);
    return {
      name,
      colour,
      // Lines between the points that are left would draw a path that was never taken.
      style: isThinned && curve.x ? 'points' : style,
      x: shown.map(curve.x ?? history.column('time')),
      y: shown.map(curve.y),
    };
  });
  return [{ title, x: x ?? curves[0].history.units.time, y, series, caption: sentences(...captions) }];
}
