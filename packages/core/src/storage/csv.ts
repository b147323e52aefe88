export function csvLine(cells: readonly (number | string)[]): string {
  if (cells.some((cell) => typeof cell !== 'number' && typeof cell !== 'string'))
    throw new TypeError(
      `A table's cells are numbers or text, but a row has ${cells.map((cell) => typeof cell).join(', ')}.`,
    );
  const quoted = cells.map((cell) =>
    typeof cell === 'string' && /[",\n\r]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : String(cell),
  );
  return `${quoted.join(',')}\n`;
}

const CELL = /(?:"((?:[^"]|"")*)"|([^,\r\n]*))(,|\r?\n)/gy;

/** The rows of a table that Viola wrote, by column name. A last line that is still being written is left out. */
export function parseTable(text: string): Record<string, number | string>[] {
  const rows: Record<string, number | string>[] = [];
  let header: string[] | undefined;
  let cells: string[] = [];
  for (const [, quoted, plain, end] of text.matchAll(CELL)) {
    cells.push(plain ?? quoted.replaceAll('""', '"'));
    if (end === ',') continue;
    const values = cells;
    const valueOf = (cell = ''): number | string =>
      cell === 'NaN' || (cell !== '' && !Number.isNaN(Number(cell))) ? Number(cell) : cell;
    if (header) rows.push(Object.fromEntries(header.map((name, index) => [name, valueOf(values[index])])));
    header ??= values;
    cells = [];
  }
  return rows;
}
