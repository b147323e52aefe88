/** Prints a Markdown table, a row at a time. */
export function table(title: string, columns: readonly string[]): (...cells: (string | number)[]) => void {
  const line = (cells: readonly (string | number)[]): void => console.log(`| ${cells.join(' | ')} |`);
  console.log(`\n### ${title}\n`);
  line(columns);
  line(columns.map(() => '---'));
  return (...cells) => line(cells);
}

export function rounded(value: number, digits = 3): string {
  return String(Number(value.toPrecision(digits)));
}

export function percent(share: number): string {
  return `${(100 * share).toFixed(Math.abs(share) < 0.1 ? 1 : 0)}%`;
}
