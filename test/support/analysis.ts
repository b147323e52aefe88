import { testRun } from 'viola-sim';
import { expect } from 'vitest';

/** A method that needs no compiler, and so starts at once. */
export const JS_STEP = { type: 'symplectic', dt: 0.01, backend: 'js' };

/** One free field of unit mass in a static box, looked at before any step. `model` is merged in. */
export function still({ model = {}, set, ...rest }: Record<string, any> = {}): Record<string, any> {
  return {
    mesh: { size: [12, 10, 6], length: [6, 5, 3] },
    model: { expansion: 'none', fields: { phi: {} }, potential: 'phi^2 / 2', ...model },
    initial: set ? [{ type: 'expression', set }] : [],
    methods: [JS_STEP],
    stop: { cycle: 0 },
    ...rest,
  };
}

/** Runs a config on one thread, and returns the rows of its first output's table. */
export async function firstTable(config: Record<string, any>) {
  const run = await testRun(config, { threads: 1 });
  return run.table(`${config.outputs[0].type}.csv`) as Record<string, any>[];
}

export function total(rows: Record<string, any>[], of: string | ((row: Record<string, any>) => number)) {
  return rows.reduce((sum, row) => sum + (typeof of === 'string' ? row[of] : of(row)), 0);
}

/** The mean over modes of a spectrum's column, or of a function of its rows. */
export function modeMean(rows: Record<string, any>[], of: string | ((row: Record<string, any>) => number)) {
  return total(rows, (row) => row.modes * total([row], of)) / total(rows, 'modes');
}

export function expectRatio(actual: number, expected: number, tolerance = 1e-12) {
  expect(Math.abs(actual / expected - 1), `${actual} against ${expected}`).toBeLessThan(tolerance);
}
