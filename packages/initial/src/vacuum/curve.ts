import { expr, filePath, InputError, z } from '@viola-sim/core';
import type { Config } from '@viola-sim/core';
import { readTextFile } from '@viola-sim/core/toolkit';
import type { Curve } from './draw-task.js';

export const curveSchema = z.union([
  z.string(),
  z.array(z.tuple([z.number(), z.number()])),
  z.object({ file: filePath() }),
]);

const NUMBER = /^[-+]?(\d+\.?\d*|\.\d+)([ed][-+]?\d+)?$/i;

/** Two columns, apart by spaces, tabs, a comma or a semicolon. Comments start with #, and lines of text may precede the numbers. */
function readRows(file: string): { row: [number, number]; place: string }[] {
  const rows: { row: [number, number]; place: string }[] = [];
  for (const [index, line] of readTextFile(file).split('\n').entries()) {
    const place = `${file}:${index + 1}`;
    const text = line
      .replace(/#.*/, '')
      .replaceAll('"', '')
      .replaceAll('−', '-')
      .replace(/[\s,;]+$/, '')
      .trim();
    const cells = text.split(text.includes(';') ? /\s*;\s*/ : /\s*,\s*|\s+/);
    const isNumeric = cells.every((cell) => NUMBER.test(cell));
    if (text === '' || (rows.length === 0 && !/^[-+]?\.?\d/.test(text))) continue;
    if (!isNumeric || cells.length !== 2)
      throw new InputError(`Expected two numbers, k and a value, with decimal points; found "${line.trim()}".`, {
        place,
      });
    const [k, value] = cells.map((cell) => Number(cell.replace(/d/i, 'e')));
    rows.push({ row: [k, value], place });
  }
  return rows;
}

export function curveOf(written: z.output<typeof curveSchema>, config: Config): Curve {
  if (typeof written === 'string') return { formula: config.parse(written, { k: expr.parameter('k') }) };
  const rows = Array.isArray(written) ? written.map((row) => ({ row, place: undefined })) : readRows(written.file);
  if (rows.length < 2) throw new InputError(`A table needs at least two rows; this one has ${rows.length}.`);
  for (const [index, { row, place }] of rows.entries()) {
    if (!(row[0] > (rows[index - 1]?.row[0] ?? 0)))
      throw new InputError(`k must be above zero and rise from row to row, but ${row[0]} does not.`, { place });
    if (!(row[1] >= 0 && row[1] < Infinity))
      throw new InputError(`A spectrum must be finite and not negative, but it is ${row[1]} at k = ${row[0]}.`, {
        place,
      });
  }
  return { rows: rows.map(({ row }) => row) };
}
