// Runge–Kutta, Blanes and Moan's scheme, and steps that the run chooses.
import { join } from 'node:path';
import { testRun } from 'viola-sim';
import { describe, expect, test } from 'vitest';
import { folderWith, readTable, ROOT, succeed, viola } from './support/command.js';
import { BACKENDS } from './support/gpu.js';
import { bitsOf, largestDifference, quartic, ROUGH, rowsOf, valuesOf } from './support/models.js';
import { lacksMpi, startRanks } from './support/mpi.js';

const FLUIDS = { type: 'friedmann', radiation: '0.1 * lambda * phi0^4', matter: '0.05 * lambda * phi0^4' };
const rough = (method: object, rest: object = {}) =>
  quartic({
    model: { waves: true, expansion: FLUIDS },
    initial: ROUGH,
    methods: [method],
    stop: { time: 0.8 },
    outputs: ['energy'],
    ...rest,
  });
const worstResidual = (run) =>
  rowsOf(run, 'energy.csv').reduce((worst, { residual }) => Math.max(worst, Math.abs(residual)), 0);

describe('with waves and fluids', async () => {
  const exact = await testRun(rough({ type: 'symplectic', order: 8, dt: 0.01 }));
  async function errorOf(method: object, rest?: object) {
    const run = await testRun(rough(method, rest));
    const errors = ['phi', 'chi_momentum', 'wave_xy_momentum'].map((name) => {
      const wanted = valuesOf(exact, name);
      return largestDifference(valuesOf(run, name), wanted) / Math.max(...wanted.map(Math.abs));
    });
    return Math.max(...errors, worstResidual(run));
  }

  test.for([
    [{ type: 'runge-kutta', order: 3 }, 3, 0.002, 2e-5],
    [{ type: 'runge-kutta' }, 4, 0.004, 1e-6],
    [{ type: 'symplectic', scheme: 'blanes-moan' }, 4, 0.02, 1e-6],
  ] as const)('%j has order %d', async ([method, order, dt, most]) => {
    const [long, short] = [await errorOf({ ...method, dt }), await errorOf({ ...method, dt: dt / 2 })];
    expect(Math.log2(long / short)).toSatisfy((found) => Math.abs(found - order) < 0.2);
    expect(short).toBeLessThan(most);
  });

  test('for the same sweeps, blanes-moan errs twenty times less than the composition of order 4', async () => {
    const own = await errorOf({ type: 'symplectic', scheme: 'blanes-moan', dt: 0.02 });
    expect(20 * own).toBeLessThan(await errorOf({ type: 'symplectic', order: 4, dt: 0.01 }));
  });

  test('adaptive Runge–Kutta steps follow the tolerance', async () => {
    const [loose, tight] = [
      await errorOf({ type: 'runge-kutta', tolerance: 1e-4 }),
      await errorOf({ type: 'runge-kutta', tolerance: 1e-7 }),
    ];
    expect(loose).toBeLessThan(1e-2);
    expect(tight).toBeLessThan(1e-5);
    expect(loose / tight).toBeGreaterThan(100);
  });

  test.for(BACKENDS)('runge-kutta has that error on $name', async ({ backend }) => {
    const method = { type: 'runge-kutta', dt: 0.02 };
    expect(await errorOf(method, { backend })).toBeCloseTo(await errorOf(method), 10);
  });
});

test('Runge–Kutta loses the energy that its scheme says, and is refused past its limit', async () => {
  const oscillator = (dt: number) => ({
    mesh: { size: [1], length: 1e3 },
    backend: 'js',
    model: { expansion: 'none', fields: { phi: { value: 1 } }, potential: 'phi^2 / 2' },
    methods: [{ type: 'runge-kutta', order: 3, dt }],
    stop: { cycle: 10 },
    outputs: ['energy'],
  });
  const run = await testRun(oscillator(0.5));
  expect(rowsOf(run, 'energy.csv')[1].total).toBeCloseTo(0.5 * (1 - 0.5 ** 4 / 12 + 0.5 ** 6 / 36) ** 10, 13);
  expect(run.warnings).toEqual([expect.stringContaining('residual')]);
  await expect(testRun(oscillator(1.75))).rejects.toThrow(/stability limit of 1\.73 for Runge–Kutta of order 3/);
});

describe('dt: auto', () => {
  const preheating = (method: object, rest: object = {}) =>
    quartic({
      mesh: { size: [12, 12, 12], length: 4 },
      methods: [{ type: 'symplectic', dt: 'auto', ...method }],
      stop: { time: 120 },
      outputs: [{ type: 'energy', schedule: { cycle: { every: 7 } } }],
      ...rest,
    });
  const stepsIn = (run) => {
    const rows = rowsOf(run, 'energy.csv').slice(0, -1);
    return rows.slice(1).map(({ time }, index) => (time - rows[index].time) / 7);
  };

  test.for([
    [{}, 1e-4],
    [{ scheme: 'blanes-moan', tolerance: 1e-7 }, 1e-7],
  ] as const)(
    'with %j keeps preheating under its tolerance, which half as many equal steps do not',
    async ([method, tolerance]) => {
      const run = await testRun(preheating(method));
      expect(worstResidual(run)).toBeLessThan(tolerance);
      expect(run.warnings.filter((warning) => !warning.includes('does not resolve'))).toEqual([]);
      const { tolerance: _, ...scheme } = method as any;
      expect(worstResidual(await testRun(preheating({ ...scheme, dt: 240 / run.cycle })))).toBeGreaterThan(tolerance);
    },
  );

  const massive = (type: string, rest: object = {}) => ({
    mesh: { size: [16], length: 16 },
    backend: 'js',
    model: { fields: { phi: { value: 0.5 } }, potential: 'phi^2 / 2' },
    methods: [{ type, dt: 'auto', tolerance: 5e-3 }],
    stop: { scaleFactor: 100 },
    outputs: [{ type: 'energy', schedule: { cycle: { every: 7 } } }],
    ...rest,
  });

  test('goes on from a checkpoint with the same steps in runge-kutta, once they have begun to fall', async () => {
    const outputs = [...massive('').outputs, { type: 'dump', schedule: { cycle: [1200] } }];
    const cwd = folderWith(massive('runge-kutta', { stop: { cycle: 1400 }, outputs }));
    await succeed(viola(['run', 'config.yaml', '--out', 'whole'], { cwd }));
    await succeed(viola(['resume', 'whole/DD0000', '--out', 'again', '--threads', '1'], { cwd }));
    const rows = readTable(cwd, 'whole/energy.csv');
    expect(rows[170].time - rows[169].time).toBeLessThan(0.9 * rows[1].time);
    expect(readTable(cwd, 'again/energy.csv')).toEqual(rows);
  });

  test.for([
    ['symplectic', 4],
    ['runge-kutta', 3],
  ] as const)('falls in %s as the expansion raises the mass, and warns of nothing', async ([type, halvings]) => {
    const run = await testRun(massive(type));
    const steps = stepsIn(run).slice(0, -3);
    expect(Math.log2(steps[0] / steps.at(-1)!)).toBeGreaterThan(halvings);
    expect(worstResidual(run)).toBeLessThan(5e-3);
    expect(run.warnings).toEqual([]);
  });

  // One site stands for the homogeneous stage, where the first step's trial sees all that will happen.
  test.for([
    ['alpha-attractor-two-field', { type: 'symplectic' }, 40],
    ['higgs-inflation', { type: 'runge-kutta' }, 20],
    ['preheating', { type: 'runge-kutta', order: 3 }, 60],
  ] as const)(
    'keeps %s under the tolerance in %j, which a third as many equal steps do not',
    async ([name, method, time]) => {
      const runWith = (dt) =>
        testRun(join(ROOT, 'config', `${name}.yaml`), {
          set: [
            'backend=js',
            'mesh={size: [1], length: 1000}',
            'initial=[]',
            'model.waves=false',
            `methods=[${JSON.stringify({ ...method, dt })}]`,
            `stop={time: ${time}}`,
            'outputs=[{type: energy, schedule: {cycle: {every: 3}}}]',
          ],
        });
      const run = await runWith('auto');
      expect(worstResidual(run)).toBeLessThan(1e-4);
      expect(run.warnings).toEqual([]);
      expect(worstResidual(await runWith((3 * time) / run.cycle))).toBeGreaterThan(1e-4);
    },
  );

  test.for([
    [{ dt: 0.01, tolerance: 1e-3 }, /tolerance: This is for "dt: auto"/],
    [{ tolerance: 1e-16 }, /tolerance: Rounding alone/],
    [{ scheme: 'blanes-moan', order: 6 }, /order: The scheme blanes-moan has order 4/],
  ] as const)('%j is refused', async ([method, message]) => {
    await expect(testRun(preheating(method))).rejects.toThrow(message);
  });
});

describe.for([
  { type: 'symplectic', dt: 'auto', tolerance: 2e-2 },
  { type: 'runge-kutta', tolerance: 1e-5 },
])('the steps of $type depend on the state alone', (method) => {
  const outputs = [
    { type: 'means', schedule: { cycle: { every: 50 } } },
    { type: 'dump', schedule: { cycle: [111] } },
  ];
  const config = quartic({
    backend: 'js',
    model: { potential: 'lambda * phi0^2 * phi^2 / 2 + 9 * lambda * phi^2 * chi^2' },
    initial: ROUGH,
    methods: [method],
    stop: { cycle: 400 },
    outputs,
  });

  test('on any threads, and with other outputs', async () => {
    const [plain, busy] = [
      await testRun(config, { threads: 1 }),
      await testRun(config, { threads: 3, set: ['outputs+={type: energy, schedule: {cycle: {every: 3}}}'] }),
    ];
    const times = rowsOf(plain, 'means.csv').map(({ time }) => time);
    const spans = times.slice(1).map((time, index) => time - times[index]);
    expect(Math.min(...spans) / Math.max(...spans)).toBeLessThan(0.7);
    expect([bitsOf(busy), busy.time]).toEqual([bitsOf(plain), plain.time]);
  });

  test.skipIf(lacksMpi())('after a restart on two ranks', async () => {
    const cwd = folderWith(config);
    await succeed(viola(['run', 'config.yaml', '--out', 'whole'], { cwd }));
    await succeed(startRanks(2, ['resume', 'whole/DD0000', '--out', 'two', '--threads', '1'], { cwd }).done);
    expect(readTable(cwd, 'two/means.csv')).toEqual(readTable(cwd, 'whole/means.csv'));
  });
});
