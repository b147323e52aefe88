import { formatNumber } from '@viola-sim/core/toolkit';

export function aligned(rows: readonly (readonly string[])[]): string {
  const widths = rows[0].map((_, column) => rows.reduce((width, row) => Math.max(width, row[column].length), 0));
  const lineOf = (row: readonly string[]): string => row.map((cell, column) => cell.padEnd(widths[column])).join('  ');
  return rows.map((row) => lineOf(row).trimEnd()).join('\n');
}

export function percent(share: number): string {
  return `${formatNumber(100 * share, 2)}%`;
}
