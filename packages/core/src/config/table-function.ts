import { resolve } from 'node:path';
import { z } from 'zod';
import { splineThrough } from '@viola-sim/kernels/formula/spline';
import type { ScaledSpline } from '@viola-sim/kernels/formula/spline';
import { InputError } from '../base/errors.js';
import { expandHome } from '../parallel/home.js';
import { filePath } from '../plugin/options.js';
import { readColumns } from './columns.js';
import type { ColumnPair } from './columns.js';
import { childOf, fromPlain, isMap, toPlain } from './tree.js';
import type { ConfigNode } from './tree.js';

export const tableSchema = z.object({
  table: z
    .union([filePath(), z.array(z.tuple([z.number(), z.number()]))])
    .describe('A file of numbers, or a list of [argument, value], for a cubic spline.'),
  columns: z
    .array(z.union([z.int().min(1), z.string()]))
    .length(2)
    .optional()
    .describe("The file's columns of the argument and the value, by name or counted from 1."),
});
export type TableOptions = z.output<typeof tableSchema>;

/**
 * What takes a file's place in the config once it has been read, so that the run's record and dumps hold its numbers.
 * It stands under `table`, where naming another file replaces it.
 */
interface StoredTable {
  readonly readFrom: string;
  readonly columns: string;
  readonly rows: string;
}

export interface Table extends ScaledSpline {
  /** Names it in messages. */
  readonly label: string;
  /** The first and last arguments. */
  readonly range: readonly [number, number];
}

export function storedIn(table: unknown): StoredTable | undefined {
  const isStored = isMap(table) && ['readFrom', 'columns', 'rows'].every((key) => typeof table[key] === 'string');
  return isStored ? (table as unknown as StoredTable) : undefined;
}

/** Equal for equal numbers, wherever they were read from. */
export function summaryOf({ spline, range, valueUnit }: Table): string {
  return `${spline.rows.length + 1} rows from ${range.join(' to ')}, with the checksum ${spline.id}.${Math.log2(valueUnit)}`;
}

/** Rising. They may have been written in either direction. */
function inOrder(rows: readonly ColumnPair[], argument: string): (readonly [number, number])[] {
  if (rows.length < 2) throw new InputError(`A table needs at least two rows; this one has ${rows.length}.`);
  const direction = rows[1].row[0] < rows[0].row[0] ? -1 : 1;
  for (const [index, { row, place }] of rows.entries()) {
    const where = { place, key: ['table', index] };
    if (!row.every(Number.isFinite)) throw new InputError('This row holds a number too large for 64 bits.', where);
    const before = rows[index - 1]?.row[0];
    if (row[0] === before)
      throw new InputError(`${argument} = ${before} stands in two rows. A table takes one value for each.`, where);
    if (direction * (row[0] - before) < 0)
      throw new InputError(
        `The table is not sorted by ${argument}: ${row[0]} follows ${before}. Sort its rows.`,
        where,
      );
  }
  return (direction > 0 ? rows : rows.toReversed()).map(({ row }) => [row[0] + 0, row[1] + 0]);
}

/** Reads the table of the function `name(argument)`, whose entry in the config is `node`, and stores it there. */
export function loadTable(name: string, argument: string, { table, columns }: TableOptions, node: ConfigNode): Table {
  const label = `${name}(${argument})`;
  const finish = (points: (readonly [number, number])[], source: string): Table => ({
    ...splineThrough(points),
    label: `${label}${source}`,
    range: [points[0][0], points[points.length - 1][0]],
  });
  if (typeof table !== 'string') {
    if (columns) throw new InputError('"columns" chooses among those of a file.', { key: ['columns'] });
    return finish(
      inOrder(
        table.map((row) => ({ row })),
        argument,
      ),
      '',
    );
  }
  const own = childOf(node, 'table') as ConfigNode;
  const file = resolve(own.folder, expandHome(table));
  const [stored, chosen] = [storedIn(toPlain(own)), JSON.stringify(columns ?? [])];
  const readFile = (): readonly ColumnPair[] => {
    const { rows, header, choice, doubt } = readColumns(
      { file, columns },
      { argument, values: [name], takesDecimalCommas: true },
    );
    const guess = doubt ?? (header.length === 0 ? choice : undefined);
    if (guess) throw new InputError(`${guess} Confirm or change that with "columns".`, { key: ['table'] });
    return rows;
  };
  const rows =
    stored?.columns === chosen
      ? stored.rows.split(';').map((text) => ({ row: text.split(' ').map(Number) as [number, number] }))
      : readFile();
  const points = inOrder(rows, argument);
  const text = points.map((point) => point.join(' ')).join(';');
  own.value = fromPlain({ readFrom: file, columns: chosen, rows: text }, own.place, own.folder).value;
  return finish(points, ` in ${file}`);
}
