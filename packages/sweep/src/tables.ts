// The tables of runs that have finished. A user may have opened and saved them since.
import { existsSync, statSync } from 'node:fs';
import { RunError } from '@viola-sim/core';
import { cellValue } from '@viola-sim/core/storage/csv';
import { readPart } from '@viola-sim/core/storage/files';
import { parseTable } from '@viola-sim/core/toolkit';
import { recordsOf } from '@viola-sim/outputs/report';

export type Row = Readonly<Record<string, number | string>>;

/** Enough for a header, or for two rows, of a table with a thousand columns. */
const END_BYTES = 1 << 16;

/** In the order of their cycles. A row with no cycle, such as one of totals, is the user's. */
export function rowsIn(path: string): Row[] {
  const [header, ...records] = existsSync(path) ? recordsOf(path, true) : [];
  return records
    .filter(([cycle]) => Number.isInteger(cellValue(cycle)))
    .map((cells) => {
      if (cells.length < header.length)
        throw new RunError(`The row of cycle ${cells[0]} in ${path} has ${cells.length} cells, not ${header.length}.`);
      return Object.fromEntries(header.map((name, index) => [name, cellValue(cells[index])]));
    })
    .toSorted((a, b) => Number(a.cycle) - Number(b.cycle));
}

/** The last two rows. Only the ends of the file are read, if they look as the run wrote them. */
export function lastRowsIn(path: string): Row[] {
  const size = statSync(path, { throwIfNoEntry: false })?.size ?? 0;
  if (size === 0) return [];
  const linesAt = (position: number): string[] => readPart(path, position, END_BYTES).toString().split('\n');
  const [header] = linesAt(0);
  const lines = linesAt(Math.max(0, size - END_BYTES)).slice(1);
  const cycles = lines.slice(0, -1).map((line) => Number(/^\d+(?=,)/.exec(line)?.[0]));
  const isInOrder = cycles.every((cycle, index) => cycle >= (cycles[index - 1] ?? 0));
  const isOwn = header.startsWith('cycle,time,') && lines.at(-1) === '' && isInOrder && !lines.join().includes('−');
  return isOwn ? parseTable([header, ...lines.slice(-3)].join('\n')) : rowsIn(path).slice(-2);
}
