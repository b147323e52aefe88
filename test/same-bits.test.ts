import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { defineMethod, defineTimer, Fields, testRun } from 'viola-sim';
import { describe, expect, test } from 'vitest';
import { bitsOf, quartic, ROUGH, rowsOf, valuesOf } from './support/models.js';
import { lacksCompiler } from './support/parts.js';

const everyOutput = (schedule) => ['means', 'background', 'energy'].map((type) => ({ type, schedule }));

describe.for(['js', ...(lacksCompiler() ? [] : ['native'])])('on %s', (backend) => {
  describe.for([
    { precision: 64, order: 2, model: {} },
    { precision: 32, order: 4, model: { stencil: 'hlattice', waves: { start: 0.1 } } },
    { precision: 64, order: 2, model: { stencil: 'defrost', expansion: { type: 'power-law', w: 0 } } },
  ])('in $precision bits, with $model', ({ precision, order, model }) => {
    const config = quartic({
      model,
      mesh: { size: [12, 10, 8], length: [12, 10, 8], precision },
      initial: [...ROUGH, 'vacuum'],
      methods: [{ type: 'symplectic', dt: 0.01, order, backend }],
      stop: { time: 0.3 },
    });

    test('1, 2 and 3 threads give the same bits, in fields and tables', async () => {
      const results = new Set();
      for (const threads of [1, 2, 3]) {
        const run = await testRun({ ...config, outputs: everyOutput({ cycle: { every: 10 } }) }, { threads });
        results.add(
          [
            bitsOf(run),
            ...['means', 'energy', 'background'].map((name) => readFileSync(join(run.folder, `${name}.csv`))),
          ].join(),
        );
      }
      expect(results.size).toBe(1);
    });

    test('outputs, timers and a method that only reads leave the bits alone', async () => {
      const plugins = [
        defineTimer({ type: 'idle', create: () => ({ report() {} }) }),
        defineMethod({ type: 'reader', create: () => ({ advance() {} }) }),
      ];
      const names = ['phi', 'chi_momentum', ...('waves' in model ? ['wave_xy'] : [])];
      const plain = bitsOf(await testRun(config), names);
      for (const extra of [
        { outputs: everyOutput({ time: { every: 0.033 } }) },
        { timers: ['idle'] },
        { methods: [...config.methods, 'reader'] },
      ]) {
        expect(bitsOf(await testRun({ ...config, ...extra }, { plugins }), names)).toBe(plain);
      }
    });
  });

  test("another method's writes reach the integrator", async () => {
    const stopper = defineMethod({
      type: 'stopper',
      inject: { fields: Fields },
      fields: () => ({ needs: ['phi_momentum'] }),
      create: (_, { fields }) => ({ advance: () => void fields.view('phi_momentum').data.fill(0) }),
    });
    const model = { expansion: 'none', fields: { phi: { velocity: 1 } }, potential: 0 };
    const methods = [
      { type: 'symplectic', dt: 0.25, backend },
      { type: 'stopper', schedule: { cycle: [2] } },
    ];
    const run = await testRun(
      { mesh: { size: [2], length: 2 }, model, methods, stop: { cycle: 8 } },
      { plugins: [stopper] },
    );
    expect(valuesOf(run, 'phi')).toEqual([0.75, 0.75]);
  });
});

test.for([1, 2, 3])("the vacuum's variance in %d dimensions is the sum over its modes", async (dimensions) => {
  const sites = [16384, 192, 40][dimensions - 1];
  const [length, a, mass, field, frequency] = [sites / 2, 2, 1.5, 3, 0.5];
  const run = await testRun({
    mesh: { size: Array(dimensions).fill(sites), length },
    model: {
      units: { field, frequency },
      expansion: { type: 'friedmann', scaleFactor: a },
      fields: { phi: {} },
      potential: `(${mass * frequency} * phi)^2 / 2`,
    },
    initial: ['vacuum'],
    stop: { cycle: 0 },
    outputs: ['means', 'energy'],
  });
  const sums = { value: 0, kinetic: 0, valueSquares: 0, kineticSquares: 0 };
  for (let mode = 1; mode < sites ** dimensions; mode++) {
    const numbers = [0, 1, 2]
      .map((axis) => Math.floor(mode / sites ** axis) % sites)
      .map((n) => Math.min(n, sites - n));
    const k = (2 * Math.PI * Math.hypot(...numbers)) / length;
    const omega = Math.hypot(k, a * mass);
    const variance =
      ((frequency / field) ** 2 * [k ** 2 / (2 * Math.PI), k / Math.PI, 1][dimensions - 1]) /
      (2 * a * a * omega * length ** dimensions);
    const kinetic = (variance * omega ** 2) / (2 * a * a);
    Object.assign(sums, {
      value: sums.value + variance,
      kinetic: sums.kinetic + kinetic,
      valueSquares: sums.valueSquares + variance ** 2,
      kineticSquares: sums.kineticSquares + kinetic ** 2,
    });
  }
  const [means] = rowsOf(run, 'means.csv');
  // Each pair of conjugate modes is one exponentially distributed draw.
  expect(Math.abs(means.phi_variance - sums.value)).toBeLessThan(3 * Math.sqrt(2 * sums.valueSquares));
  expect(Math.abs(rowsOf(run, 'energy.csv')[0].phi_kinetic - sums.kinetic)).toBeLessThan(
    3 * Math.sqrt(2 * sums.kineticSquares),
  );
  expect(Math.abs(means.phi_kurtosis)).toBeLessThan(0.2);
});
