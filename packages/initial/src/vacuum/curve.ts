import { expr, filePath, InputError, z } from '@viola-sim/core';
import type { Config, Log } from '@viola-sim/core';
import { formatNumber, readColumns } from '@viola-sim/core/toolkit';
import type { Curve } from './draw-task.js';

export const curveSchema = z.union([
  z.string(),
  z.array(z.tuple([z.number(), z.number()])),
  z.object({
    file: filePath(),
    columns: z
      .array(z.union([z.int().min(1), z.string()]))
      .length(2)
      .optional()
      .describe('The columns of k and of the value, by name or counted from 1.'),
  }),
]);

const VALUE_NAMES = {
  power: ['power', 'p', 'pk', 'p_k', 'spectrum', 'value'],
  occupation: ['occupation', 'n', 'nk', 'n_k', 'spectrum', 'value'],
};

function rowsOf(
  written: Exclude<z.output<typeof curveSchema>, string>,
  values: readonly string[],
  log: Log,
): ReturnType<typeof readColumns>['rows'] {
  if (Array.isArray(written)) return written.map((row) => ({ row }));
  const { rows, choice, doubt } = readColumns(written, { argument: 'k', values });
  if (choice) log.info(choice);
  if (doubt) log.warn(`${doubt} Confirm or change that with "columns".`);
  return rows;
}

/** `lowest` and `highest` bound the wavenumbers of the modes to be filled. */
export function curveOf(
  written: z.output<typeof curveSchema>,
  quantity: 'power' | 'occupation',
  { config, log }: { config: Config; log: Log },
  [lowest, highest]: readonly number[],
): Curve {
  if (typeof written === 'string') return { formula: config.parse(written, { k: expr.parameter('k') }) };
  const rows = rowsOf(written, VALUE_NAMES[quantity], log);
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
