// Two columns of numbers, from a file as a program, a spreadsheet or a person wrote it.
import { InputError, suggest } from '../base/errors.js';
import { readTextFile } from './text-file.js';

export interface ColumnSource {
  readonly file: string;
  /** Those of the argument and of the value: names in the header, or numbers from 1. */
  readonly columns?: readonly (string | number)[];
}

/** What tells the two columns in a header, whatever its letter case and units. */
export interface ColumnNames {
  readonly argument: string;
  /** The first names the value in messages. */
  readonly values: readonly string[];
  /** Reads 0,5 as 0.5, in a file where it can mean nothing else. */
  readonly takesDecimalCommas?: boolean;
}

export interface ColumnPair {
  readonly row: readonly [number, number];
  readonly place?: string;
}

export interface Columns {
  readonly rows: ColumnPair[];
  /** Empty if the file names no columns. */
  readonly header: readonly string[];
  /** Where columns had to be chosen, a sentence that says which: `doubt` if another choice is as likely. */
  readonly choice?: string;
  readonly doubt?: string;
}

const NUMBER = /^[-+]?(\d+\.?\d*|\.\d+)([ed][-+]?\d+)?$/i;
/** Such as #N/A and #DIV/0!, which look like comments. */
const SPREADSHEET_ERROR = /^"?#(N\/A|[A-Z/0]+[!?])"?\s*[,;\t]/;
const GAP = /^(|-+|\?|nan|n\/?a|null|none)$/i;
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

/** Commas are decimal where semicolons or tabs part all the rows, none has a point, and some comma cannot mark thousands. */
function withDecimalPoints(text: string): string {
  const rows = text.split('\n').filter((line) => /^[\s"]*[-+−]?[\d,.]*\d/.test(line));
  const isDecimal =
    rows.every((line) => /\S\s*[;\t]\s*\S/.test(line) && !/\.\d/.test(line)) &&
    rows.some((line) => /(?<!\d)0,\d|\d{4},\d|\d,(?!\d{3}(?![\de]))\d/i.test(line));
  return isDecimal ? text.replace(/(?<=\d),(?=\d)/g, '.') : text;
}

/** Without its unit or argument, and in lower case. */
const plain = (name: string): string => name.replace(/[\s_]*[([].*/, '').toLowerCase();

function chosenColumns({ columns = [] }: ColumnSource, header: readonly string[], width: number): number[] {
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
  wanted: ColumnNames,
): { columns: number[]; isSure: boolean } {
  const names = header.map(plain);
  const [argument, values] = [plain(wanted.argument), wanted.values.map(plain)];
  if (Math.max(names.length, rows[0].length) <= 2) {
    const isSwapped = names[1] === argument && names[0] !== argument;
    return { columns: isSwapped ? [1, 0] : [0, 1], isSure: !isSwapped || values.includes(names[0]) };
  }
  if (names.length === 0) return { columns: [0, 1], isSure: rows.some(([cell], index) => Number(cell) !== index + 1) };
  const numeric = [...names.keys()].filter(
    (index) => !ROW_LABEL.test(names[index]) && rows.some((cells) => NUMBER.test(cells[index] ?? '')),
  );
  const first = names.includes(argument) ? names.indexOf(argument) : (numeric[0] ?? 0);
  const others = numeric.filter((index) => index !== first);
  const named = [...names.keys()].filter((index) => index !== first && values.includes(names[index]));
  const value = named[0] ?? others.find((index) => index > first) ?? others[0] ?? first + 1;
  return { columns: [first, value], isSure: others.length === 1 || (names[first] === argument && named.length === 1) };
}

/** Comments start with #, and lines of text may precede the numbers. The last of them can name the columns. */
export function readColumns(source: ColumnSource, names: ColumnNames): Columns {
  const written = readTextFile(source.file);
  const lines = (names.takesDecimalCommas ? withDecimalPoints(written) : written)
    .split('\n')
    .map((text, index) => ({ text, place: `${source.file}:${index + 1}` }))
    .filter(({ text }) => /[^\s,;"]/.test(text));
  const isData = ({ text }: { text: string }): boolean => cellsOf(text).length > 0 || SPREADSHEET_ERROR.test(text);
  // A first row with a faulty argument must not pass for a title.
  const start = lines.findIndex(({ text }, index) => {
    const cells = cellsOf(text);
    const isLabelled =
      cells.filter((cell) => NUMBER.test(cell)).length >= 2 &&
      cellsOf(lines[index + 1]?.text ?? '').length === cells.length;
    const looksNumeric = /^[-+]?\.?\p{Nd}/u.test(cells[0] ?? '') || isLabelled;
    return looksNumeric || (cells.length <= 3 && NUMBER.test(cells.at(-1) ?? '')) || SPREADSHEET_ERROR.test(text);
  });
  if (start < 0) return { rows: [], header: [] };
  const data = lines.slice(start).filter(isData);
  const header = headerOf(
    lines.slice(0, start).map(({ text }) => text),
    data[0].text,
    source.columns !== undefined,
    plain(names.argument),
  );
  const rows = data.map(({ text }) => cellsOf(text, header.length));
  const width = Math.max(2, header.length || rows[0].length);
  const { columns, isSure } = source.columns
    ? { columns: chosenColumns(source, header, width), isSure: true }
    : likelyColumns(header, rows, names);
  const [ofArgument, ofValue] = columns.map((index) => (header[index] ? `"${header[index]}"` : index + 1));

  const result = data.map(({ text, place }, index): ColumnPair => {
    const cells = rows[index];
    // Between blanks, a missing cell would shift the others.
    const fits = cells.length === width || (cells.length < header.length && /[,;]/.test(text));
    if (!fits || !columns.every((column) => NUMBER.test(cells[column] ?? ''))) {
      const where = width > 2 ? ` in columns ${ofArgument} and ${ofValue} of ${width},` : '';
      const hasGap = columns.some((column) => GAP.test(cells[column] ?? ''));
      throw new InputError(
        `Expected two numbers, ${names.argument} and a value,${where} with decimal points; found "${text.trim()}". ${hasGap ? 'A table can have no gaps: fill in this row, or remove it.' : 'Start a comment with "# ".'}`,
        { place },
      );
    }
    const [argument, value] = columns.map((column) => Number(cells[column].replace(/d/i, 'e')));
    return { row: [argument, value], place };
  });
  if ((width === 2 && isSure) || source.columns) return { rows: result, header };
  const choice = `${source.file} has ${width} columns: ${names.argument} is read from column ${ofArgument}, and the ${names.values[0]} from ${ofValue}.`;
  return isSure ? { rows: result, header, choice } : { rows: result, header, doubt: choice };
}

/** A title line, or else the last comment, that has a name for each column. */
function headerOf(lines: readonly string[], firstRow: string, isWanted: boolean, argument: string): string[] {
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
  const title = titles.findLast((names) => names.map(plain).includes(argument)) ?? titles.at(-1);
  if (title) return title;
  const comment = lines.at(-1)?.replace(/^\s*#+ */, '') ?? '';
  return (isWanted || cellsOf(firstRow).length > 2) && !PROSE.test(comment) ? namesIn(comment) : [];
}
