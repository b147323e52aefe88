import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { testRun } from 'viola-sim';
import { describe, expect, test } from 'vitest';
import { expectRatio, JS_STEP, still } from './support/analysis.js';
import { largestDifference, quartic, ROUGH, rowsOf, valuesOf } from './support/models.js';
import { referenceFolder } from './support/parts.js';

const read = (...path: string[]) => readFileSync(join(...path), 'utf8');
const numbers = (...path: string[]) =>
  read(...path)
    .trim()
    .split('\n')
    .map((line) => line.split(' ').map(Number));

function fromImage(file: string, side: number, dt: number, output: object = {}) {
  return testRun(
    quartic({
      mesh: { size: [side, side, side], length: 20 },
      initial: [{ type: 'grid-image', file, dt }],
      methods: [{ ...JS_STEP, dt }],
      stop: { cycle: 0 },
      outputs: [{ type: 'latticeeasy', ...output }],
    }),
  );
}

const double = referenceFolder('latticeeasy-quartic') ?? '';
test.skipIf(!double)("from LATTICEEASY's last image, every table's last entry has the same text", async () => {
  const { folder } = await fromImage(join(double, 'end.img'), 32, 0.0005);
  const tables = readdirSync(double).filter((name) => name.endsWith('.dat') && name !== 'info_0.dat');
  expect(tables).toHaveLength(16);
  for (const name of tables) {
    const [ours, theirs] = [read(folder, name), read(double, name)];
    expect(ours.length, name).toBeGreaterThan(10);
    expect(`\n${ours}`, name).toBe(theirs.slice(-ours.length - 1));
  }
  const [written, original] = [join(folder, 'grid.img'), join(double, 'end.img')].map(
    (path) => new Float64Array(new Uint8Array(readFileSync(path)).slice(4).buffer),
  );
  expect(largestDifference(written, original)).toBeLessThan(1e-13);
});

const single = referenceFolder('latticeeasy-single-precision') ?? '';
test.skipIf(!single)('from an image of 32 bits, the last rows agree to their rounding', async () => {
  const { folder } = await fromImage(join(single, 'grid.img'), 16, 0.05, { write: ['means', 'variance', 'sf'] });
  const errors = ['means', 'variance', 'sf'].map((name) => {
    const [ours, theirs] = [folder, single].map((path) => numbers(path, `${name}_0.dat`).at(-1) as number[]);
    expect(ours).toHaveLength(theirs.length);
    return ours.map((value, column) => Math.abs(value / theirs[column] - 1));
  });
  if (process.env.VIOLA_SHOW_FIGURES) console.table(errors);
  // Sums of 16³ terms in 32 bits err by about √4096 roundings.
  expect(Math.max(...errors.flat())).toBeLessThan(64 * 2 ** -24);
});

const rough = (output: object, rest: object = {}) =>
  testRun(
    quartic({
      initial: ROUGH,
      methods: [JS_STEP],
      stop: { cycle: 6 },
      outputs: [{ type: 'latticeeasy', ...output }],
      ...rest,
    }),
    { threads: 2 },
  );

describe('grid.img', () => {
  test.each([
    { time: 'conformal', precision: 64, cycle: 6, tolerance: 1e-14 },
    { time: 'cosmic', precision: 64, cycle: 0, tolerance: 1e-14 },
    { time: -0.5, precision: 32, cycle: 6, tolerance: 3e-7 },
  ])('is read back: $time time, $precision bits, cycle $cycle', async ({ time, precision, cycle, tolerance }) => {
    const first = await rough({ write: ['grid'], grid: { precision } }, { model: { time }, stop: { cycle } });
    const file = join(first.folder, 'grid.img');
    expect(readFileSync(file)).toHaveLength(4 + ((3 + 4 * 960) * precision) / 8);
    const second = await rough(
      {},
      { model: { time }, initial: [{ type: 'grid-image', file, dt: 0.01 }], stop: { cycle: 0 } },
    );
    expect(Math.abs(second.time - first.time)).toBeLessThan(tolerance);
    for (const name of ['phi', 'chi', 'phi_momentum', 'chi_momentum'])
      expect(largestDifference(valuesOf(first, name), valuesOf(second, name))).toBeLessThan(tolerance);
  });

  test('is refused without the step of its lag, or on another lattice', async () => {
    const initial = [{ type: 'grid-image', file: join((await rough({ write: ['grid'] })).folder, 'grid.img') }];
    await expect(rough({}, { initial })).rejects.toThrow('Give the "dt"');
    await expect(rough({}, { initial, mesh: { size: [4, 4, 4], length: 4 } })).rejects.toThrow(
      'but an image of 2 fields on 4×4×4 sites',
    );
  });

  // The image holds the fields, and then their derivatives.
  test.each(['phi', 'chi', 'phi', 'chi'].map((name, array) => ({ name, array })))(
    'is refused, naming $name, with a NaN in array $array',
    async ({ name, array }) => {
      const file = join((await rough({ write: ['grid'] }, { stop: { cycle: 0 } })).folder, 'grid.img');
      const image = readFileSync(file);
      image.writeDoubleLE(Number.NaN, 28 + 8 * (960 * array + 7));
      writeFileSync(file, image);
      await expect(rough({}, { initial: [{ type: 'grid-image', file }] })).rejects.toThrow(
        `holds values of ${name} that are not finite`,
      );
    },
  );

  test('and slices have z fastest', async () => {
    const run = await rough(
      { slices: { dimensions: 2, length: 3, stride: 2 }, rescaling: '2 * scaleFactor' },
      { stop: { cycle: 0 } },
    );
    const chi = run.field('chi');
    expect(readFileSync(join(run.folder, 'grid.img')).readDoubleLE(28 + 8 * (960 + (5 * 10 + 3) * 8 + 2))).toBe(
      chi.get(2, 3, 5),
    );
    const expected = [0, 2, 4].flatMap((iy) => [0, 2, 4].map((iz) => 2 * chi.get(iz, iy, 0)));
    expect(largestDifference(numbers(run.folder, 'slices1_0.dat').flat(), expected)).toBeLessThan(1e-7);
    expect(run.warnings.join()).toContain('spectra need the same size and length on every axis');
  });
});

test.each([
  { size: [6, 6, 6], time: 'cosmic' },
  { size: [8, 8], time: 0.5 },
  { size: [16], time: 'conformal' },
])('spectra follow their definition on $size in $time time', async ({ size, time }) => {
  const [N, L, d] = [size[0], 5, size.length];
  const alpha = { cosmic: 0, conformal: 1 }[time] ?? Number(time);
  const [a, H, r, k] = [2, 0.3, (3 - alpha) / 2, (4 * Math.PI) / L];
  const run = await testRun({
    mesh: { size, length: L },
    model: {
      time,
      units: { field: 3, frequency: 0.1 },
      expansion: { type: 'power-law', w: 0, hubble: H, scaleFactor: a },
      fields: { phi: {} },
      potential: '0.01 * phi^2',
    },
    initial: [{ type: 'expression', set: { phi: `0.2 * cos(${k} * x)`, phi_momentum: `0.7 * cos(${k} * x)` } }],
    methods: [JS_STEP],
    stop: { cycle: 0 },
    outputs: [{ type: 'latticeeasy' }],
  });
  const rows = numbers(run.folder, 'spectra0_0.dat');
  expect(rows).toHaveLength(Math.floor((Math.sqrt(d) * N) / 2) + 1);
  expect(rows.reduce((sum, row) => sum + row[1], 0)).toBe(N ** d);
  const [growth, dx, B] = [H * a ** alpha, L / N, 0.1 / Math.sqrt(8 * Math.PI)];
  const F = (a ** r * 0.2 * N ** d) / 2;
  const rate = (a ** (r + alpha - 3) * 0.7 * N ** d) / 2 + r * growth * F;
  const D = a ** (1 - alpha) * (rate + (1 - r) * growth * F);
  const omega = Math.sqrt(k * k + 2 * a * a - (a * H) ** 2 / 2);
  const C = (a ** (2 - 2 * r) * dx ** 6 * 30 ** 2) / (2 * L ** 3);
  const [power, number] = [
    [(2 * Math.PI * L * L) / dx ** 4, N ** 4 / (8 * Math.PI)],
    [(Math.PI * L) / dx ** 2, N ** 2 / 4],
    [1, 1],
  ][d - 1];
  const n = number * C * (omega * F * F + (D * D) / omega);
  const [edge, modes, square, ...means] = rows[2];
  expectRatio(edge, k, 1e-6);
  expectRatio(square, omega ** 2, 1e-6);
  [power * F * F, power * rate * rate, n, B * omega * n].forEach((value, at) =>
    expectRatio(means[at], (2 * value) / modes, 1e-6),
  );
  expect(readdirSync(run.folder).filter((name) => /^(sf|conservation|histogram2d)/.test(name))).toEqual([]);
});

test('frequent and infrequent tables keep their schedules, and take an extension', async () => {
  const output = {
    type: 'latticeeasy',
    schedule: { cycle: { every: 2 } },
    infrequent: { cycle: [0, 3] },
    extension: '.txt',
    fields: ['chi'],
  };
  const run = await rough(
    {},
    {
      outputs: [output, { type: 'background', schedule: { cycle: [3] } }, { type: 'energy', schedule: { cycle: [3] } }],
    },
  );
  const times = (name: string) => numbers(run.folder, `${name}.txt`).map(([time]) => time);
  expect(times('means')).toEqual([0, 0.02, 0.03, 0.04, 0.06]);
  expect(times('histogramtimes')).toEqual([0, 0.03]);
  expect(readdirSync(run.folder).filter((name) => /^histogram\d\./.test(name))).toEqual(['histogram1.txt']);
  expect(read(run.folder, 'sf.txt')).toMatch(/^(\d\.\d{6} \d\.\d{6} \d\.\d{6}e-\d\d -?\d\.\d{6}e-\d\d\n){5}$/);
  const [[{ scale_factor: a }], [energy]] = [rowsOf(run, 'background.csv'), rowsOf(run, 'energy.csv')];
  const columns = [
    'phi_kinetic',
    'chi_kinetic',
    'phi_gradient',
    'chi_gradient',
    'potential_inflaton',
    'potential_coupling',
  ];
  columns.forEach((column, at) =>
    expectRatio(numbers(run.folder, 'energy.txt')[1][at + 1], a ** 4 * energy[column], 1e-6),
  );
  expect(read(run.folder, 'info.txt')).toMatch(/Grid size=12x10x8\n[^]*Run from t=0.000000 to t=0.060000 took/);
});

test('grid.img holds each site in its place, on a lattice wider than a tile of the transposition', async () => {
  const [nx, ny, nz] = [131, 5, 133];
  const run = await testRun(
    still({
      mesh: { size: [nx, ny, nz], length: [nx, ny, nz] },
      set: { phi: '(floor(x) * 5 + floor(y)) * 133 + floor(z)' },
      outputs: [{ type: 'latticeeasy', write: ['grid'] }],
    }),
    { threads: 2 },
  );
  // The run's number and three reals come first.
  const values = new Float64Array(new Uint8Array(readFileSync(join(run.folder, 'grid.img')).subarray(28)).buffer);
  expect(values.subarray(0, nx * ny * nz).findIndex((value, at) => value !== at)).toBe(-1);
});
