import { tableauOf } from '../stepping/two-registers.js';
import type { TwoRegisters } from '../stepping/two-registers.js';

function solve(matrix: number[][], values: readonly number[]): number[] {
  const rows = matrix.map((row, index) => [...row, values[index]]);
  for (let column = 0; column < rows.length; column++) {
    const [pivot] = rows.slice(column).toSorted((a, b) => Math.abs(b[column]) - Math.abs(a[column]));
    [rows[rows.indexOf(pivot)], rows[column]] = [rows[column], pivot];
    for (const row of rows.filter((other) => other !== pivot)) {
      const factor = row[column] / pivot[column];
      pivot.forEach((entry, index) => (row[index] -= factor * entry));
    }
  }
  return rows.map((row, index) => row[rows.length] / row[index]);
}

/**
 * The weights of the stages' rates in a step's error: the scheme's own, less those of the scheme that has one order less
 * and leaves the last stage out. For the orders 3 and 4 in three and five stages.
 */
export function errorWeights({ stages, order }: TwoRegisters): number[] {
  const tableau = tableauOf(stages);
  const times = stages.map(({ at }) => at);
  const nested = stages.map((_, stage) => tableau[stage].reduce((sum, weight, rate) => sum + weight * times[rate], 0));
  const conditions = [times.map(() => 1), times, times.map((time) => time ** 2), nested].slice(0, order === 4 ? 4 : 2);
  const lower = solve(
    conditions.map((row) => row.slice(0, -1)),
    [1, 1 / 2, 1 / 3, 1 / 6],
  );
  return tableau[stages.length].map((weight, stage) => weight - (lower[stage] ?? 0));
}
