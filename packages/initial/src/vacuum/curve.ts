import { expr, filePath, InputError, z } from '@viola-sim/core';
import type { Config } from '@viola-sim/core';
import { formatNumber, readTextFile } from '@viola-sim/core/toolkit';
import type { Curve } from './draw-task.js';

export const curveSchema = z.union([
  z.string(),
  z.array(z.tuple([z.number(), z.number()])),
  z.object({ file: filePath() }),
]);

const NUMBER = /^[-+]?(\d+\.?\d*|\.\d+)([ed][-+]?\d+)?$/i;
/** Such as #N/A and #DIV/0!, which look like comments. */
const SPREADSHEET_ERROR = /^"?#(N\/A|[A-Z/0]+[!?])"?\s*[,;\t]/;

/**
 * Two columns, apart by spaces, tabs, a comma or a semicolon. Comments start with #, and lines of text may precede the
 * numbers. k comes first, unless a header names it second.
 */
function readRows(file: string): { row: [number, number]; place: string }[] {
  const rows: { row: [number, number]; place: string }[] = [];
  let isSwapped = false;
  for (const [index, line] of readTextFile(file).split('\n').entries()) {
    const place = `${file}:${index + 1}`;
    const text = line
      .replace(/#.*/, '')
      .replaceAll('"', '')
      .replaceAll('−', '-')
      .replace(/[\s,;]+$/, '')
      .trim();
    const cells = text.split(text.includes(';') ? /\s*;\s*/ : /\s*,\s*|\s+/);
    // A first row with a faulty k must not pass for a title.
    const isTitle =
      rows.length === 0 && !/^[-+]?\.?\p{Nd}/u.test(text) && !(cells.length <= 3 && NUMBER.test(cells.at(-1) ?? ''));
    if (isTitle && text !== '') isSwapped = cells.length === 2 && cells[1].toLowerCase() === 'k';
    if (!SPREADSHEET_ERROR.test(line) && (text === '' || isTitle)) continue;
    if (cells.length !== 2 || !cells.every((cell) => NUMBER.test(cell)))
      throw new InputError(
        `Expected two numbers, k and a value, with decimal points; found "${line.trim()}". Start a comment with "# ".`,
        { place },
      );
    const [first, second] = cells.map((cell) => Number(cell.replace(/d/i, 'e')));
    rows.push({ row: isSwapped ? [second, first] : [first, second], place });
  }
  return rows;
}

/** `lowest` and `highest` bound the wavenumbers of the modes to be filled. */
export function curveOf(
  written: z.output<typeof curveSchema>,
  config: Config,
  [lowest, highest]: readonly number[],
): Curve {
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
  const [first, last] = [rows[0].row[0], rows[rows.length - 1].row[0]];
  if (first > highest || last < lowest) {
    const [from, to] = [lowest, highest].map((k) => formatNumber(k));
    throw new InputError(
      `The table covers k from ${first} to ${last}, but the modes lie from ${from} to ${to} in program units, so no mode would be filled.`,
    );
  }
  return { rows: rows.map(({ row }) => row) };
}
