// Reads a run's table, also after a spreadsheet or pandas has saved it again.
import { csvRecords } from '@viola-sim/core/toolkit';
import { linesOf } from './lines.js';

const SEPARATORS = [',', ';', '\t'];
/** A title or notes may come before the header. */
const MOST_HEAD_ROWS = 20;
const DECIMAL_COMMA = /^[-+]?\d*,\d+(e[-+]?\d+)?$/i;

function cellsOf(line: string, separator: string): string[] {
  if (!/["']/.test(line)) return line.split(separator);
  const [cells = []] = csvRecords(`${line}\n`, separator);
  return cells;
}

/** A line break inside quotes ends no row. */
function* rowTextsOf(path: string, hasEnded: boolean): Generator<string> {
  let [open, rest] = ['', ''];
  for (const line of linesOf(path, (text) => (rest = text))) {
    open += line;
    if (open.includes('"') && open.split('"').length % 2 === 0) open += '\n';
    else if (open !== '') {
      yield open;
      open = '';
    }
  }
  if (hasEnded && rest.trim() !== '') yield open + rest;
}

function asWritten(cell: string, separator: string): string {
  if (/^[-+]?inf$/i.test(cell)) return cell.startsWith('-') ? '-Infinity' : 'Infinity';
  if (cell === 'nan') return 'NaN';
  const signed = cell.replace(/^−(?=\d)/, '-');
  return separator !== ',' && DECIMAL_COMMA.test(signed) ? signed.replace(',', '.') : signed;
}

/**
 * The header's cells and then each row's, from the column `cycle` on, in a file of any size. One with no columns
 * `cycle` and `time` has none. A last row with no line break may be half written, and counts only if the run `hasEnded`.
 */
export function* recordsOf(path: string, hasEnded = false): Generator<string[]> {
  let layout: { separator: string; first: number } | undefined;
  let headRows = 0;
  for (const text of rowTextsOf(path, hasEnded)) {
    if (layout) {
      const { separator, first } = layout;
      const cells = cellsOf(text, separator).slice(first);
      if (cells.some((cell) => cell.trim() !== '')) yield cells.map((cell) => asWritten(cell, separator));
      continue;
    }
    for (const separator of SEPARATORS) {
      const names = cellsOf(text, separator).map((name) => name.trim());
      const first = names.findIndex((name, index) => name === 'cycle' && names[index + 1] === 'time');
      if (layout || first < 0) continue;
      layout = { separator, first };
      yield names.slice(first);
    }
    if (!layout && ++headRows === MOST_HEAD_ROWS) return;
  }
}
