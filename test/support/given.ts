import { defineInitial, Fields, testRun } from 'viola-sim';
import { valuesOf } from './models.js';

export type Arrays = Record<string, number[]>;

/** Runs a config on the js back end from these arrays, x fastest, and then its own Initial plugins. */
export function runFrom(arrays: Arrays, { initial = [], ...config }: Record<string, any>) {
  const given = defineInitial({
    type: 'given',
    inject: { fields: Fields },
    create: (_, { fields }) => ({
      apply() {
        for (const [name, values] of Object.entries(arrays)) {
          const view = fields.view(name);
          view.forEach((__, iz, iy, ix) => view.set(iz, iy, ix, values[ix + view.nx * (iy + view.ny * iz)]));
        }
      },
    }),
  });
  const outputs = [...(config.outputs ?? ['energy']), { type: 'checkpoint', schedule: {}, atEnd: false }];
  return testRun(
    { backend: 'js', ...config, initial: ['given', ...initial], outputs },
    { plugins: [given], threads: 1 },
  );
}

export function arraysOf(run, names: readonly string[]): Arrays {
  return Object.fromEntries(names.map((name) => [name, valuesOf(run, name)]));
}

/** Seeded numbers between −1 and 1. */
export function randomNumbers(seed: number) {
  return () => (seed = (48_271 * seed) % 2_147_483_647) / 2 ** 30 - 1;
}

export function noise(
  names: readonly string[],
  sites: number,
  size: number,
  mean: number[] = [],
  seed = 12_345,
): Arrays {
  const random = randomNumbers(seed);
  return Object.fromEntries(
    names.map((name, index) => [name, Array.from({ length: sites }, () => (mean[index] ?? 0) + size * random())]),
  );
}

export const lastRow = (run, table = 'energy.csv') => run.table(table).at(-1) as Record<string, any>;
export const withMomenta = (names: readonly string[]) => [...names, ...names.map((name) => `${name}_momentum`)];
