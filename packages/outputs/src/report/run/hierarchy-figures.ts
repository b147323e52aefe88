import type { Figure } from '../page/content.js';
import { groupBy, readInstants } from './table.js';
import type { Table } from './table.js';
import type { Units } from './units.js';

const MOST_INSTANTS = 1000;
const TITLES = { sites: 'Sites of the leaves', volume: 'Share of the box', unresolved: 'Leaves that hold a mark' };

/** A line for each level. */
export function hierarchyFigures(table: Table, units: Units): Figure[] {
  const { kept, caption } = readInstants(table, MOST_INSTANTS);
  const levels = [...groupBy(kept.flat(), ({ values }) => `level ${values[table.columns.indexOf('level')]}`)];
  return Object.entries(TITLES).map(([column, title]) => ({
    title,
    caption,
    x: units.time,
    y: { label: column },
    series: levels.map(([name, rows]) => ({
      name,
      x: rows.map(({ values }) => values[1]),
      y: rows.map(({ values }) => values[table.columns.indexOf(column)]),
    })),
  }));
}
