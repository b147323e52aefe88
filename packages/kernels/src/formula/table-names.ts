// A table is a function of one argument, named after its content. So a program's operations need only the name, and each
// back end's library defines the names that it finds in them.
import type { Spline } from './spline.js';

/** The spline's id, and the order of its derivative. */
export type TableName = `table_${string}_${number}`;

export interface TableFunction {
  readonly spline: Spline;
  readonly order: number;
}

/** A cubic's. */
export const HIGHEST_ORDER = 3;

const NAME = /table_([\da-f]{16})_(\d)/;
const splines = new Map<string, Spline>();

export function nameOfTable({ spline, order }: TableFunction): TableName {
  splines.set(spline.id, spline);
  return `table_${spline.id}_${order}`;
}

export function isTableName(name: string): name is TableName {
  return name.startsWith('table_');
}

/** The table whose name `word` holds, if any. */
export function tableIn(word: string): TableFunction | undefined {
  const [, id, order] = NAME.exec(word) ?? [];
  const spline = splines.get(id);
  return spline && { spline, order: Number(order) };
}

/** The tables that a source text calls, each with the orders of the derivatives that it uses. */
export function tablesIn(text: string): Map<Spline, number[]> {
  const found = new Map<Spline, number[]>();
  for (const name of new Set(text.match(new RegExp(NAME, 'g')))) {
    const { spline, order } = tableIn(name) as TableFunction;
    found.set(spline, [...(found.get(spline) ?? []), order]);
  }
  return found;
}
