import { defineTimer, testRun } from 'viola-sim';
import { describe, expect, test } from 'vitest';
import { expectRatio, firstTable, JS_STEP, modeMean, still, total } from './support/analysis.js';
import { quartic, ROUGH, rowsOf } from './support/models.js';

const { PI, sin, cos, sqrt, hypot } = Math;
const largest = (rows: Record<string, any>[]) => rows.reduce((a, b) => (b.variance > a.variance ? b : a));

describe('shells', () => {
  test.each([
    { size: [12, 10, 6], length: [6, 7, 2], momentum: 'continuum', stencil: 'latticeeasy' },
    { size: [9, 7, 11], length: 3, momentum: 'effective', stencil: 'fourth-order' },
    { size: [8, 8, 8], length: 3, momentum: 'effective', stencil: 'hlattice' },
    { size: [15, 8], length: [2, 5], momentum: 'continuum', stencil: 'latticeeasy' },
    { size: [2400, 2200], length: 500, momentum: 'continuum', stencil: 'latticeeasy' },
    { size: [37], length: 4, momentum: 'effective', stencil: 'latticeeasy' },
  ])('add up to the variance and the lattice: $size, $momentum', async ({ size, length, momentum, stencil }) => {
    const fields = size[0] > 100 ? ['phi'] : ['phi', 'energy_density'];
    const run = await testRun(
      still({
        mesh: { size, length },
        model: { stencil, fields: { phi: { value: 2 } } },
        initial: [size[0] > 100 ? { type: 'expression', add: { phi: 'x * y / (1 + x)' } } : { type: 'vacuum' }],
        outputs: [
          { type: 'spectra', momentum, fields },
          { type: 'means', fields },
        ],
      }),
    );
    for (const name of fields) {
      const shells = rowsOf(run, 'spectra.csv').filter(({ field }) => field === name);
      expect(total(shells, 'modes')).toBe(size.reduce((sites, side) => sites * side) - 1);
      expectRatio(total(shells, 'variance'), rowsOf(run, 'means.csv')[0][`${name}_variance`]);
      expect(shells.every(({ occupation }) => (name === 'phi' ? occupation >= 0 : occupation === ''))).toBe(true);
    }
  });

  test.each([
    { size: [16, 8, 32], length: [8, 5, 10], n: [2, -1, 3] },
    { size: [15, 15, 15], length: [7, 7, 7], n: [4, 2, -6] },
    { size: [14, 9], length: [3, 6], n: [3, 2] },
    { size: [23], length: [5], n: [7] },
  ])('hold a plane wave with its amplitude: $size', async ({ size, length, n }) => {
    const k = n.map((number, axis) => (2 * PI * number) / length[axis]);
    const set = { phi: `1 + 0.3 * cos(0.4 + ${k.map((part, axis) => `(${part}) * ${'xyz'[axis]}`).join(' + ')})` };
    const rows = await firstTable(still({ mesh: { size, length }, set, outputs: [{ type: 'spectra' }] }));
    const spacing = (2 * PI) / Math.max(...length);
    const peak = largest(rows);
    expect(Math.round(peak.k / spacing)).toBe(Math.round(hypot(...k) / spacing));
    expectRatio(peak.variance, 0.3 ** 2 / 2);
    expectRatio(peak.power, (0.045 * peak.k) / spacing);
    expect(
      total(
        rows.filter((row) => row !== peak),
        'variance',
      ),
    ).toBeLessThan(1e-28);
  });
});

describe('the effective momentum', () => {
  const sum = (values: number[]) => values.reduce((a, b) => a + b);
  const formulas: Record<string, (theta: number[]) => number> = {
    latticeeasy: (theta) => sum(theta.map((t) => 4 * sin(t / 2) ** 2)),
    defrost(theta) {
      const [a, b, c] = theta.map(cos);
      return 64 / 15 - (14 / 15) * (a + b + c) - (2 / 5) * (a * b + b * c + c * a) - (4 / 15) * a * b * c;
    },
    hlattice: (theta) => sum(theta.map((t) => ((sin(t) * (4 - cos(t))) / 3) ** 2)),
    'fourth-order': (theta) => sum(theta.map((t) => 5 / 2 - (8 / 3) * cos(t) + cos(2 * t) / 6)),
  };

  test.each(Object.keys(formulas))('of %s sets the shell, the frequency and the gradient energy', async (stencil) => {
    const n = [7, 4, 2];
    const square = formulas[stencil](n.map((number) => (2 * PI * number) / 16)) / 0.5 ** 2;
    const run = await testRun(
      still({
        mesh: { size: [16, 16, 16], length: 8 },
        model: { stencil },
        set: { phi: `0.2 * cos(2 * pi * (${n[0]} * x + ${n[1]} * y + ${n[2]} * z) / 8)` },
        outputs: [{ type: 'spectra', momentum: 'effective' }, { type: 'energy' }],
      }),
    );
    const peak = largest(rowsOf(run, 'spectra.csv'));
    const [energy] = rowsOf(run, 'energy.csv');
    expect(Math.round(peak.k / (PI / 4))).toBe(Math.round(sqrt(square) / (PI / 4)));
    expectRatio(peak.energy / peak.occupation, sqrt(square + 1));
    expectRatio(energy.phi_gradient, (square * peak.variance) / 2);
    expectRatio((peak.energy * peak.modes) / 8 ** 3, energy.total);
  });
});

describe('the occupation', () => {
  const expanding = {
    units: { field: 3, frequency: 0.002 },
    time: 0.5,
    expansion: { type: 'power-law', w: 1 / 3, hubble: 2, scaleFactor: 1.5 },
    potential: '(0.002 * 40)^2 * phi^2 / 2',
  };

  // Each mode's n scatters by 1/√2 of its mean, and half of the modes are conjugates: the mean's error is 1/√sites.
  test.each([[[32, 32, 32]], [[180, 180]], [[32000]]])('of the vacuum is ½ on %j', async (size) => {
    const mesh = { size, length: size[0] / 2 };
    const rows = await firstTable(
      still({ mesh, model: expanding, initial: [{ type: 'vacuum' }], outputs: [{ type: 'spectra' }] }),
    );
    expectRatio(modeMean(rows, 'occupation'), 0.5, 3 / sqrt(32000));
    const long = rows.filter(({ k }) => k < PI);
    expectRatio(modeMean(long, 'occupation'), 0.5, 3 / sqrt(total(long, 'modes')));
  });

  test('of a massless wave in a radiation era stays what it was', async () => {
    const rows = await firstTable(
      still({
        mesh: { size: [8, 4, 4], length: 4 },
        model: { ...expanding, potential: '0' },
        set: { phi: 'cos(pi * x / 2)' },
        methods: [{ ...JS_STEP, order: 4, dt: 0.001 }],
        stop: { time: 1 },
        outputs: [{ type: 'spectra' }],
      }),
    );
    const [before, after] = [0, 1].map((at) => rows.find(({ time }) => time === at) as Record<string, number>);
    expectRatio(after.occupation, before.occupation, 1e-8);
    expect(after.energy).toBeLessThan(before.energy / 2);
  });
});

describe('particles', () => {
  test('of two standing waves have their closed forms', async () => {
    const [amplitudes, k, volume] = [[0.3, 0.1], [PI / 3, PI], 90];
    const run = await testRun(
      still({
        model: { fields: { phi: {}, chi: { value: 0.5 } }, potential: '(3 * phi^2 - chi^2) / 2 + 2 * phi^2 * chi^2' },
        set: { phi: '0.3 * cos(pi * x / 3) + 0.1 * cos(pi * x)' },
        outputs: [{ type: 'particles' }, { type: 'spectra' }],
      }),
    );
    const [row] = rowsOf(run, 'particles.csv');
    const effective = k.map((each) => 4 * sin(each / 4));
    const numbers = amplitudes.map((size, at) => (hypot(effective[at], 2) * size ** 2) / 4);
    const gradient = (effective[0] ** 2 * 0.09 + effective[1] ** 2 * 0.01) / 4;
    const parts = {
      phi_energy_fraction: gradient + 1.5 * 0.05,
      chi_energy_fraction: -0.125,
      interaction_fraction: 0.5 * 0.05,
    };
    const density = Object.values(parts).reduce((a, b) => a + b);
    expectRatio(row.phi_effective_mass, 2);
    expectRatio(row.chi_effective_mass, -sqrt(1 - 4 * 0.05));
    expectRatio(row.phi_number_density, numbers[0] + numbers[1]);
    expectRatio(row.phi_relativistic_share, numbers[1] / (numbers[0] + numbers[1]));
    expectRatio(
      total(rowsOf(run, 'spectra.csv'), (shell) => shell.modes * shell.occupation) / volume,
      row.phi_number_density,
    );
    for (const [column, part] of Object.entries(parts)) expectRatio(row[column], part / density, 1e-11);
  });

  test.each([
    ['phi^4 + 3 * phi^2 * chi^2', 16, 0, 108],
    ['phi^2 * (phi - chi) / 2 - chi * (1 + phi)', 4, -3, -12],
    ['(1 + phi) * (2 - chi^2) + (phi + chi)^2', 4, -9, 7],
    ['(phi^2 - 1)^2 + chi / phi', 9, 0, 1.5],
  ])('tell the fields from their interaction in %s', async (potential, phi, chi, interaction) => {
    const run = await testRun(
      still({
        model: { fields: { phi: { value: 2 }, chi: { value: 3 } }, potential },
        outputs: [{ type: 'particles' }, { type: 'energy' }, { type: 'means', fields: ['phi_energy_density'] }],
      }),
    );
    const [[row], [{ total: density }], [means]] = ['particles', 'energy', 'means'].map((name) =>
      rowsOf(run, `${name}.csv`),
    );
    const parts = [row.phi_energy_fraction, row.chi_energy_fraction, row.interaction_fraction].map(
      (share) => share * density,
    );
    expect([...parts, means.phi_energy_density_mean]).toEqual(
      [phi, chi, interaction, phi].map((value) => expect.closeTo(value, 10)),
    );
  });

  test('give the correlation length of a density 1 + cos', async () => {
    const set = { phi_momentum: 'cos(2 * pi * y / 5)' };
    const [row] = await firstTable(still({ set, outputs: [{ type: 'particles' }] }));
    // ρ ∝ 1 + cos 2ky, so ⟨ρ²⟩ = 3/2 and ⟨(∇ρ)²⟩ = k_eff(2k)²/2.
    const length = sqrt(3) / (4 * sin(PI / 5));
    expectRatio(row.correlation_length, length);
    expectRatio(row.phi_correlation_length, length);
  });
});

test('tables in physical units do not depend on the program units', async () => {
  const types = ['spectra', 'particles', 'gravitational-waves', 'means', 'background', 'energy', 'histogram'];
  const [first, second] = await Promise.all(
    [
      [1, 1],
      [0.3, 4],
    ].map(([field, frequency]) =>
      testRun({
        mesh: { size: [6, 6, 6], length: 5 * frequency },
        model: {
          units: { field, frequency, planckMass: 7 },
          expansion: { type: 'friedmann', radiation: 20 },
          fields: { phi: { value: 3, velocity: 1 }, chi: { value: 1 } },
          potential: 'phi^2 + phi^2 * chi^2',
          waves: true,
        },
        initial: [{ type: 'vacuum' }],
        methods: [{ ...JS_STEP, dt: 0.01 * frequency }],
        stop: { cycle: 10 },
        outputs: types.map((type) => ({ type, units: 'physical', schedule: { cycle: [10] } })),
      }),
    ),
  );
  for (const type of types) {
    const [rows, others] = [first, second].map((run) => rowsOf(run, `${type}.csv`));
    expect(rows.length).toBeGreaterThan(0);
    rows.forEach((row, index) => {
      for (const [column, value] of Object.entries(row))
        if (!['time', 'residual'].includes(column) && value !== others[index][column])
          expectRatio(others[index][column], value, 1e-9);
    });
  }
  const [shares] = rowsOf(first, 'particles.csv');
  expectRatio(
    shares.phi_energy_fraction + shares.chi_energy_fraction + shares.interaction_fraction + shares.radiation_fraction,
    1,
  );
});

test('outputs that are due together share their transforms', async () => {
  let transforms = 0;
  const counter = defineTimer({
    type: 'counter',
    create: () => ({ section: (name) => void (transforms += Number(name === 'fft')) }),
  });
  const outputs = [
    { type: 'spectra' },
    { type: 'particles' },
    { type: 'spectra', file: 'physical.csv', units: 'physical' },
  ];
  await testRun(
    quartic({ initial: ROUGH, methods: [JS_STEP], stop: { cycle: 0 }, outputs, timers: [{ type: 'counter' }] }),
    { plugins: [counter] },
  );
  expect(transforms).toBe(4);
});
