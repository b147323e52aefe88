/** A spreadsheet runs such text as a formula, unless an apostrophe comes first. */
const FORMULA = /^'*[=+\-@\t\r]/;

function cellText(cell: number | string): string {
  if (typeof cell === 'number') return String(cell);
  const text = FORMULA.test(cell) && Number.isNaN(Number(cell)) ? `'${cell}` : cell;
  return /[",\n\r]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

export function csvLine(cells: readonly (number | string)[]): string {
  if (cells.some((cell) => typeof cell !== 'number' && typeof cell !== 'string'))
    throw new TypeError(
      `A table's cells are numbers or text, but a row has ${cells.map((cell) => typeof cell).join(', ')}.`,
    );
  return `${cells.map(cellText).join(',')}\n`;
}

/** The cells of each whole line, as they were given to `csvLine`. */
export function* csvRecords(text: string, separator = ','): Generator<string[]> {
  const pattern = new RegExp(`(?:"((?:[^"]|"")*)"|([^${separator}\\r\\n]*))(${separator}|\\r\\n?|\\n)`, 'gy');
  let cells: string[] = [];
  for (const [, quoted, plain, end] of text.replace(/^\uFEFF/, '').matchAll(pattern)) {
    const cell = plain ?? quoted.replaceAll('""', '"');
    cells.push(cell.startsWith("'") && FORMULA.test(cell) ? cell.slice(1) : cell);
    if (end === separator) continue;
    yield cells;
    cells = [];
  }
}

export function cellValue(cell = ''): number | string {
  return cell === 'NaN' || (cell.trim() !== '' && !Number.isNaN(Number(cell))) ? Number(cell) : cell;
}

/** The rows of a table that Viola wrote, by column name. A last line that is still being written is left out. */
export function parseTable(text: string): Record<string, number | string>[] {
  const [header, ...rows] = csvRecords(text);
  return rows.map((cells) => Object.fromEntries(header.map((name, index) => [name, cellValue(cells[index])])));
}
