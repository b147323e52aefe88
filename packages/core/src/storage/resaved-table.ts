// Reads a table that a spreadsheet or pandas has saved again, and puts it back into the run's own form.
import { cellValue, csvLine, csvRecords } from './csv.js';
import type { Mark } from './mark.js';

const SEPARATORS = [',', ';', '\t'];

/** So many rows may hold a title, notes or a spreadsheet's `sep=`, and then the header. */
const MOST_HEAD_ROWS = 20;

/** The columns of a table's text, what separates them, and how many rows precede the data; unless it has no cycles. */
export function layoutOf(text: string): { separator: string; columns: string[]; headRows: number } | undefined {
  for (const separator of SEPARATORS) {
    let headRows = 0;
    for (const cells of csvRecords(`${text}\n`, separator)) {
      if (++headRows > MOST_HEAD_ROWS) break;
      const columns = cells.map((name) => name.trim());
      if (columns.some((name) => name.toLowerCase() === 'cycle')) return { separator, columns, headRows };
    }
  }
  return undefined;
}

/** Where each of `wanted` stands, or -1. One that has only been renamed is found by its place. */
function placesOf(wanted: readonly string[], found: readonly string[]): number[] {
  return wanted.map((name, index) => {
    const place = found.indexOf(name.trim());
    return place < 0 && found.length === wanted.length && !wanted.includes(found[index]) ? index : place;
  });
}

function valueOf(cell = '', separator: string): number | string {
  if (/^[-+]?inf$/i.test(cell)) return cell.startsWith('-') ? -Infinity : Infinity;
  if (cell === 'nan') return NaN;
  const signed = cell.replaceAll('−', '-');
  const number = cellValue(separator === ',' ? signed : signed.replace(',', '.'));
  return typeof number === 'number' ? number : cell;
}

export interface Recovered {
  /** The header, and the rows up to the checkpoint. */
  readonly text: string;
  readonly missingColumns: readonly string[];
}

/** `cycle` is the checkpoint's. */
export function recoverTable(text: string, header: string, last: Mark['last'], cycle: number): Recovered | undefined {
  const layout = layoutOf(text);
  if (!layout) return undefined;
  const { separator, columns, headRows } = layout;
  const [wanted] = csvRecords(header);
  const places = placesOf(wanted, columns);
  const rest = text.slice(Math.max(text.lastIndexOf('\n'), text.lastIndexOf('\r')) + 1);
  const isCutShort = rest !== '' && last?.text.startsWith(rest);
  const whole = isCutShort ? text.slice(0, -rest.length) + last?.text : rest === '' ? text : `${text}\n`;
  const records = [...csvRecords(whole, separator)].slice(headRows);
  const cycleOf = (cells: readonly string[]): number => {
    const value = valueOf(cells[places[0]], separator);
    return typeof value === 'number' ? value : NaN;
  };
  // Some programs end the last row with no line break. But any other row without one has lost its end.
  const open = rest !== '' && !isCutShort ? records.at(-1) : undefined;
  if (open && (open.length < columns.length || cycleOf(open) < (last?.cycle ?? 0))) records.pop();
  const rows = records.filter((cells) => Number.isInteger(cycleOf(cells))).toSorted((a, b) => cycleOf(a) - cycleOf(b));
  const limit = last ?? { cycle, rows: Infinity };
  const kept = [
    ...rows.filter((cells) => cycleOf(cells) < limit.cycle),
    ...rows.filter((cells) => cycleOf(cells) === limit.cycle).slice(0, limit.rows),
  ];
  const lines = kept.map((cells) => csvLine(places.map((place) => valueOf(cells[place], separator))));
  return { text: csvLine(wanted) + lines.join(''), missingColumns: wanted.filter((_, index) => places[index] < 0) };
}
