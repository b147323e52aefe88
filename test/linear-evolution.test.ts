import { testRun } from 'viola-sim';
import type { TestRun } from 'viola-sim';
import { expect, test } from 'vitest';
import { bitsOf, quartic, rowsOf, valuesOf } from './support/models.js';
import { rungeKutta } from './support/runge-kutta.js';

const SIZE = [8, 6, 5];
const MESH = { size: SIZE, length: SIZE.map((sites) => 2 * sites) };
const STEP = { order: 4, dt: 0.01 };

/** Every mode but the mean, as [real, imaginary], by the transform's definition. */
function modesOf(run: TestRun, name: string) {
  const values = valuesOf(run, name);
  const indices = values.map((_, at) => [
    at % SIZE[0],
    Math.floor(at / SIZE[0]) % SIZE[1],
    Math.floor(at / SIZE[0] / SIZE[1]),
  ]);
  return indices.slice(1).map((mode) =>
    [Math.cos, Math.sin].map((wave) =>
      indices.reduce((total, site, at) => {
        const turns = site.reduce((sum, index, axis) => sum + (index * mode[axis]) / SIZE[axis], 0);
        return total + (values[at] - values[0]) * wave(2 * Math.PI * turns);
      }, 0),
    ),
  );
}

/** The largest difference in any mode, over that mode's size. */
function worstMode(run: TestRun, reference: TestRun) {
  const worst = ['phi', 'chi', 'phi_momentum', 'chi_momentum'].flatMap((name) => {
    const wanted = modesOf(reference, name);
    return modesOf(run, name).map(
      ([re, im], at) => Math.hypot(re - wanted[at][0], im - wanted[at][1]) / Math.hypot(...wanted[at]),
    );
  });
  return Math.max(...worst);
}

function staged(stage: object, change: Record<string, any> = {}) {
  return quartic({ mesh: MESH, initial: ['vacuum', { type: 'linear-evolution', ...STEP, ...stage }], ...change });
}

const COUPLED = { phi: { value: 'phi0' }, chi: { value: '0.05 * phi0' } };

test.each([
  ['resonance', { time: 12 }, {}],
  ['up to a scale factor', { scaleFactor: 3 }, {}],
  ['fields that mix', { time: 3 }, { fields: COUPLED, stencil: 'defrost' }],
  [
    'a prescribed background',
    { scaleFactor: 3 },
    { expansion: { type: 'power-law', w: 0, hubble: 0.3 }, time: 'cosmic' },
  ],
  ['no expansion', { time: 5.005 }, { expansion: 'none', stencil: 'fourth-order' }],
])('the linear stage matches the lattice mode by mode: %s', async (_, goal, model) => {
  const parameters = { lambda: 1e-16, q: 200, phi0: 1.7 };
  const common = { parameters, model, methods: [{ type: 'symplectic', ...STEP }], outputs: ['background', 'means'] };
  const full = await testRun(quartic({ ...common, mesh: MESH, stop: goal }));
  const linear = await testRun(staged(goal, { ...common, stop: { cycle: 0 } }));
  expect(worstMode(linear, full)).toBeLessThan(1e-3);
  expect(linear.warnings).toEqual([]);
  expect(linear.time).toBeCloseTo(full.time, 7);
  for (const [table, columns] of [
    ['background.csv', ['scale_factor', 'hubble', 'cosmic_time']],
    ['means.csv', ['phi_mean', 'phi_velocity', 'chi_mean']],
  ] as const) {
    for (const column of columns)
      expect(rowsOf(linear, table).at(-1)![column]).toBeCloseTo(rowsOf(full, table).at(-1)![column], 6);
  }
});

test('what the stage misses is of second order: ten times the fluctuations, ten times the relative error', async () => {
  const errors = [];
  for (const lambda of [1e-14, 1e-12]) {
    const common = { parameters: { lambda, q: 200, phi0: 1.7 }, methods: [{ type: 'symplectic', ...STEP }] };
    const full = await testRun(quartic({ ...common, mesh: MESH, stop: { time: 12 } }));
    errors.push(worstMode(await testRun(staged({ time: 12 }, { ...common, stop: { cycle: 0 } })), full));
  }
  expect(errors[1] / errors[0]).toBeCloseTo(10, 0);
});

test('the lattice goes on from the stage, in a prescribed background too', async () => {
  const common = {
    model: { expansion: { type: 'power-law', w: 1 / 3, hubble: 0.5 } },
    stop: { time: 4 },
    outputs: ['background'],
  };
  const rows = rowsOf(await testRun(staged({ scaleFactor: 2 }, common)), 'background.csv');
  // In radiation, a = 1 + H₀τ.
  expect(rows.flatMap(({ time, scale_factor }) => [time, scale_factor])).toEqual(
    [2, 2, 4, 3].map((value) => expect.closeTo(value, 11)),
  );
});

test('the stage has the same bits on any number of threads', async () => {
  const config = staged({ time: 3, dt: 0.002 }, { model: { fields: COUPLED }, stop: { cycle: 0 } });
  expect(bitsOf(await testRun(config, { threads: 3 }))).toBe(bitsOf(await testRun(config, { threads: 1 })));
});

test('it warns when the fluctuations have left the linear regime', async () => {
  const { warnings } = await testRun(
    staged({ time: 85, order: 2 }, { stop: { cycle: 0 }, methods: [{ type: 'symplectic', dt: 0.001 }] }),
  );
  expect(warnings.join()).toMatch(/left the linear regime: their energy is .* neglected force on phi/);
});

test.each([
  [{ scaleFactor: 1 }, {}, /initial.1.scaleFactor: This must lie after the start/],
  [{ scaleFactor: 2, time: 1 }, {}, /Give one of "scaleFactor" and "time"/],
  [{ scaleFactor: 2 }, { expansion: 'none' }, /does not expand/],
  [{ scaleFactor: 2, dt: 0.5 }, {}, /initial.1.dt: .*stability limit/],
  [
    { scaleFactor: 1e3 },
    { fields: { phi: { value: 'phi0' } }, potential: 'lambda * (phi^4 - 0.5)' },
    /expansion ends at/,
  ],
])('it refuses %j with %j', async (stage, model, message) => {
  await expect(testRun(staged(stage, { model }))).rejects.toThrow(message);
});

test("with q = 2, χ's longest waves grow with the Floquet exponent of the Lamé equation", async () => {
  // F″ = −F³ from F = 1 gives cn(τ, 1/√2), whose square has the period 2K = Γ(¼)²/(2√π).
  const period = 3.625609908221908 ** 2 / (2 * Math.sqrt(Math.PI));
  const exponentAt = (k: number) => {
    const rate = (_: number, [f, df, x, dx]: number[]) => [df, -(f ** 3), dx, -(k * k + 2 * f * f) * x];
    const [first, second] = [
      [1, 0],
      [0, 1],
    ].map((start) => rungeKutta(rate, [1, 0, ...start], [0, period], 2000));
    return Math.acosh(Math.abs(first[2] + second[3]) / 2) / period;
  };
  const run = await testRun(
    quartic({
      // With so small a field the universe hardly expands in one period, and a·φ keeps its unit amplitude.
      parameters: { lambda: 9e-14, q: 2, phi0: 0.1 },
      mesh: { size: [8, 8, 8], length: 100 },
      stop: { time: 12 * period },
      outputs: [
        { type: 'spectra', fields: ['chi'], schedule: { time: [6 * period, 12 * period], land: 'exact' } },
        { type: 'background', schedule: { time: [6 * period, 12 * period], land: 'exact' } },
      ],
    }),
  );
  const spectra = rowsOf(run, 'spectra.csv');
  const [{ k }] = spectra;
  const [early, late] = rowsOf(run, 'background.csv').map(
    ({ time, scale_factor }) => scale_factor ** 2 * spectra.find((row) => row.time === time && row.k === k)!.variance,
  );
  const measured = Math.log(late / early) / (2 * 6 * period);
  expect(exponentAt(0)).toBeCloseTo(0.236, 3);
  expect(Math.abs(measured / exponentAt(k) - 1)).toBeLessThan(0.03);
});

test('a stage of a whole number of steps ends with no empty one, which a potential of H could not take', async () => {
  const run = await testRun({
    backend: 'js',
    mesh: { size: [4], length: 4 },
    model: { fields: { phi: { value: 1 } }, potential: '(1 + hubble^2) * phi^2 / 2' },
    initial: [{ type: 'linear-evolution', time: 1, dt: 0.125 }],
    methods: [{ type: 'symplectic', dt: 0.125 }],
    stop: { cycle: 0 },
  });
  expect(run.time).toBe(1);
});
