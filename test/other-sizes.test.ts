import { join } from 'node:path';
import { testRun } from 'viola-sim';
import { expect, test } from 'vitest';
import { folderWith, readTable, succeed, viola } from './support/command.js';
import { largestDifference, quartic, ROUGH, rowsOf, valuesOf } from './support/models.js';
import { lacksMpi, startRanks } from './support/mpi.js';

const still = (size: number[], initial: object, rest: object = {}) => ({
  mesh: { size, length: 1 },
  backend: 'js',
  initial: [initial],
  methods: ['heat'],
  stop: { cycle: 0 },
  ...rest,
});
const formula = (text: string) => ({ type: 'expression', set: { temperature: text } });
const waves = (dimensions: number) =>
  `2 + sin(2 * pi * (${['x', '2 * y', '3 * z'].slice(0, dimensions).join(' - ')}) + 1) + cos(6 * pi * x)`;
async function dumpOf(size: number[], text: string) {
  const { folder } = await testRun(
    still(size, formula(text), { outputs: [{ type: 'dump', schedule: { cycle: [0] } }] }),
  );
  return { type: 'file', file: join(folder, 'DD0000') };
}

test.for([
  [[8], [20]],
  [
    [9, 8],
    [16, 8],
  ],
  [
    [8, 6, 7],
    [12, 15, 14],
  ],
  [
    [16, 12, 10],
    [7, 6, 8],
  ],
])('waves on %j sites are the same waves on %j', async ([from, to]) => {
  const text = waves(from.length);
  const run = await testRun(still(to, await dumpOf(from, text)));
  expect(
    largestDifference(valuesOf(run, 'temperature'), valuesOf(await testRun(still(to, formula(text))), 'temperature')),
  ).toBeLessThan(1e-13);
  expect(run.warnings).toEqual([]);
});

test('a lattice of three times the sites passes through the old values, the shortest waves too', async () => {
  const text = 'sin(1e3 * (x^2 + y^3))';
  const [coarse, fine] = [
    await testRun(still([6, 4], formula(text))),
    await testRun(still([18, 12], await dumpOf([6, 4], text))),
  ];
  coarse
    .field('temperature')
    .forEach((value, _, iy, ix) =>
      expect(fine.field('temperature').get(0, 3 * iy + 1, 3 * ix + 1)).toBeCloseTo(value, 13),
    );
});

test('a .npy file of another size is interpolated, a loss is warned of, and walls are refused', async () => {
  const { folder } = await testRun(
    still([16, 8], formula('sin(2 * pi * y) + sin(12 * pi * x)'), { outputs: ['slices'] }),
  );
  const file = { type: 'file', file: join(folder, 'slices/temperature_00000.npy'), fields: ['temperature'] };
  expect((await testRun(still([8, 4], file))).warnings).toEqual([expect.stringContaining('50% of the variance')]);
  await expect(testRun(still([16, 16], file))).rejects.toThrow(/has the shape \(8, 16\)/);
  await expect(testRun(still([], file, { mesh: { size: [32, 16], length: 1, boundary: 'fixed' } }))).rejects.toThrow(
    /Only a periodic lattice/,
  );
});

test.for(['friedmann', { type: 'power-law', w: 0.2 }])(
  'a run with the expansion %j goes on from its dump on a finer lattice',
  async (expansion) => {
    const fields = { phi: { value: 'phi0', decayRate: '0.1 * sqrt(lambda) * phi0' }, chi: {} };
    const outputs = ['background', 'energy', { type: 'dump', schedule: { time: [1] } }];
    const base = {
      model: { expansion, fields, potential: 'lambda / 4 * phi^4 + lambda * phi^2 * chi^2' },
      backend: 'js',
      stop: { time: 2 },
      outputs,
    };
    const sized = (factor: number, initial: object[]) =>
      testRun(
        quartic({ ...base, initial, mesh: { size: [12, 10, 8].map((sites) => factor * sites), length: [12, 10, 8] } }),
      );
    const whole = await sized(2, ROUGH);
    const from = [{ type: 'file', file: join(whole.folder, 'DD0000'), continue: true }];
    const lastOf = (run) => ({ ...rowsOf(run, 'background.csv').at(-1), ...rowsOf(run, 'energy.csv').at(-1) });
    const [same, finer] = [await sized(2, from), await sized(3, from)];
    expect(rowsOf(finer, 'background.csv')[0].time).toBe(1);
    for (const column of ['scale_factor', 'hubble', 'cosmic_time', 'radiation']) {
      expect(lastOf(same)[column] / lastOf(whole)[column], column).toBeCloseTo(1, 4);
      expect(lastOf(finer)[column] / lastOf(whole)[column], column).toBeCloseTo(1, 2);
    }
    expect(Math.abs(lastOf(finer).residual ?? 0)).toBeLessThan(1e-4);
    expect(finer.warnings).toEqual([]);
  },
);

test('a run goes on from a static universe in an expanding one, and the other way', async () => {
  const radiation = { type: 'power-law', w: 1 / 3, hubble: 1 };
  const legOf = (expansion: unknown, time: number, before?: { folder: string }) =>
    testRun({
      backend: 'js',
      mesh: { size: [4], length: 4 },
      model: { expansion, fields: { phi: { value: 1 } }, potential: 'phi^2 / 2' },
      initial: before ? [{ type: 'file', file: join(before.folder, 'DD0000'), continue: true }] : [],
      methods: [{ type: 'symplectic', dt: 1 / 32 }],
      stop: { time },
      outputs: ['background', { type: 'dump', schedule: { time: [time] } }],
    });
  const expanding = await legOf(radiation, 2, await legOf('none', 1));
  const last = await legOf('none', 3, expanding);
  for (const run of [expanding, last]) expect(rowsOf(run, 'background.csv').at(-1)!.scale_factor).toBeCloseTo(2, 12);
  expect(last.warnings).toEqual([]);
});

test.skipIf(lacksMpi())('three ranks interpolate to the same bits', async () => {
  const outputs = [{ type: 'expression', columns: { mark: 'temperature * sin(99 * x * y + z)' } }];
  const cwd = folderWith(still([12, 15, 14], await dumpOf([8, 6, 7], 'sin(1e3 * (x^2 + y^3 + z))'), { outputs }));
  await succeed(viola(['run', 'config.yaml', '--out', 'one'], { cwd }));
  await succeed(startRanks(3, ['run', 'config.yaml', '--out', 'three', '--threads', '1'], { cwd }).done);
  expect(readTable(cwd, 'three/expression.csv')).toEqual(readTable(cwd, 'one/expression.csv'));
});
