import { InputError } from '@viola-sim/core';
import type { Log } from '@viola-sim/core';
import { readTextFile, suggest } from '@viola-sim/core/toolkit';

export interface TableSource {
  readonly file: string;
  /** Those of k and of the value: names in the header, or numbers from 1. */
  readonly columns?: readonly (string | number)[];
}

export interface Row {
  readonly row: readonly [number, number];
  readonly place?: string;
}

const NUMBER = /^[-+]?(\d+\.?\d*|\.\d+)([ed][-+]?\d+)?$/i;
/** Such as #N/A and #DIV/0!, which look like comments. */
const SPREADSHEET_ERROR = /^"?#(N\/A|[A-Z/0]+[!?])"?\s*[,;\t]/;
const VALUE_NAMES = { power: /^(power|p|p_?k|spectrum|value)$/, occupation: /^(occupation|n_?k?|spectrum|value)$/ };
const ROW_LABEL = /^(|i|id|index|row|no|unnamed: 0)$/;
/** A comment with such a word is a sentence, and no header. */
const PROSE = /\b(against|and|at|by|for|in|of|over|per|the|versus|vs)\b/i;

const inOneWord = (text: string): string => text.trim().replace(/[\s,;]/g, '_');

/** Cells lie apart by semicolons, commas or white space, unless that is in quotes. */
function cellsOf(line: string, width?: number): string[] {
  const text = /^\s*"[^"]*"\s*$/.test(line)
    ? line
    : line.replace(/"([^"]*)"/g, (_, quoted: string) => inOneWord(quoted));
  const bare = text.replaceAll('"', '').replace(/#.*/, '').replaceAll('−', '-');
  const trimmed = bare.replace(/[\s,;]+$/, '').trim();
  const split = (): string[] => {
    const mark = [';', ','].find((each) => trimmed.includes(each));
    if (mark) return trimmed.split(mark);
    return bare.split('\t').length === width && width > 2 ? bare.split('\t') : trimmed.split(/\s+/);
  };
  return trimmed === '' ? [] : split().map((cell) => cell.trim());
}

/** Without its unit or argument, and in lower case. */
const plain = (name: string): string => name.replace(/[\s_]*[([].*/, '').toLowerCase();

function chosenColumns({ columns = [] }: TableSource, header: readonly string[], width: number): number[] {
  return columns.map((column, index) => {
    const key = ['columns', index];
    if (typeof column === 'number' && column > width) throw new InputError(`The table has ${width} columns.`, { key });
    const found = typeof column === 'number' ? column - 1 : header.map(inOneWord).indexOf(inOneWord(column));
    if (found < 0)
      throw new InputError(`The table has no column "${column}". ${suggest(`${column}`, header)}`, { key });
    return found;
  });
}

/** By their names in the header, and else the first two. `isSure` is false where another choice is as likely. */
function likelyColumns(
  header: readonly string[],
  rows: readonly string[][],
  quantity: keyof typeof VALUE_NAMES,
): { columns: number[]; isSure: boolean } {
  const names = header.map(plain);
  if (Math.max(names.length, rows[0].length) <= 2) return { columns: names[1] === 'k' ? [1, 0] : [0, 1], isSure: true };
  if (names.length === 0)
    return { columns: [0, 1], isSure: rows.some(([first], index) => Number(first) !== index + 1) };
  const numeric = [...names.keys()].filter(
    (index) => !ROW_LABEL.test(names[index]) && rows.some((cells) => NUMBER.test(cells[index] ?? '')),
  );
  const k = names.includes('k') ? names.indexOf('k') : (numeric[0] ?? 0);
  const others = numeric.filter((index) => index !== k);
  const named = [...names.keys()].filter((index) => index !== k && VALUE_NAMES[quantity].test(names[index]));
  const value = named[0] ?? others.find((index) => index > k) ?? others[0] ?? k + 1;
  return { columns: [k, value], isSure: others.length === 1 || (names[k] === 'k' && named.length === 1) };
}

/** Comments start with #, and lines of text may precede the numbers. The last of them can name the columns. */
export function readRows(source: TableSource, quantity: keyof typeof VALUE_NAMES, log: Log): Row[] {
  const lines = readTextFile(source.file)
    .split('\n')
    .map((text, index) => ({ text, place: `${source.file}:${index + 1}` }))
    .filter(({ text }) => /[^\s,;"]/.test(text));
  const isData = ({ text }: { text: string }): boolean => cellsOf(text).length > 0 || SPREADSHEET_ERROR.test(text);
  // A first row with a faulty k must not pass for a title.
  const start = lines.findIndex(({ text }, index) => {
    const cells = cellsOf(text);
    const isLabelled =
      cells.filter((cell) => NUMBER.test(cell)).length >= 2 &&
      cellsOf(lines[index + 1]?.text ?? '').length === cells.length;
    const looksNumeric = /^[-+]?\.?\p{Nd}/u.test(cells[0] ?? '') || isLabelled;
    return looksNumeric || (cells.length <= 3 && NUMBER.test(cells.at(-1) ?? '')) || SPREADSHEET_ERROR.test(text);
  });
  if (start < 0) return [];
  const data = lines.slice(start).filter(isData);
  const header = headerOf(
    lines.slice(0, start).map(({ text }) => text),
    data[0].text,
    source.columns !== undefined,
  );
  const rows = data.map(({ text }) => cellsOf(text, header.length));
  const width = Math.max(2, header.length || rows[0].length);
  const { columns, isSure } = source.columns
    ? { columns: chosenColumns(source, header, width), isSure: true }
    : likelyColumns(header, rows, quantity);
  const [ofK, ofValue] = columns.map((index) => (header[index] ? `"${header[index]}"` : index + 1));

  const result = data.map(({ text, place }, index): Row => {
    const cells = rows[index];
    // Between blanks, a missing cell would shift the others.
    const fits = cells.length === width || (cells.length < header.length && /[,;]/.test(text));
    if (!fits || !columns.every((column) => NUMBER.test(cells[column] ?? ''))) {
      const where = width > 2 ? ` in columns ${ofK} and ${ofValue} of ${width},` : '';
      throw new InputError(
        `Expected two numbers, k and a value,${where} with decimal points; found "${text.trim()}". Start a comment with "# ".`,
        { place },
      );
    }
    const [k, value] = columns.map((column) => Number(cells[column].replace(/d/i, 'e')));
    return { row: [k, value], place };
  });
  if (width > 2 && !source.columns) {
    const choice = `${source.file} has ${width} columns: k is read from column ${ofK}, and the ${quantity} from ${ofValue}.`;
    if (isSure) log.info(choice);
    else log.warn(`${choice} Confirm or change that with "columns".`);
  }
  return result;
}

/** A title line, or else the last comment, that has a name for each column. */
function headerOf(lines: readonly string[], firstRow: string, isWanted: boolean): string[] {
  const namesIn = (line: string): string[] => {
    const width = firstRow.split('\t').length;
    // A unit after a blank belongs to the name before it.
    const names = cellsOf(/[,;\t]/.test(line) ? line : line.replace(/\s+(?=[([])/g, '_'), width);
    const cells = cellsOf(firstRow, names.length);
    return names.length === cells.length || (/[,;]/.test(firstRow) && names.length === firstRow.split(/[,;]/).length)
      ? names
      : [];
  };
  const titles = lines.map(namesIn).filter((names) => names.length > 0);
  // A row of units may stand under the names.
  const title = titles.findLast((names) => names.map(plain).includes('k')) ?? titles.at(-1);
  if (title) return title;
  const comment = lines.at(-1)?.replace(/^\s*#+ */, '') ?? '';
  return (isWanted || cellsOf(firstRow).length > 2) && !PROSE.test(comment) ? namesIn(comment) : [];
}
