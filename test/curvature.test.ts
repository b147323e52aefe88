// A coupling to the curvature of space-time, and a curved field space.
import { testRun } from 'viola-sim';
import { describe, expect, test } from 'vitest';
import { lastRow, noise, runFrom } from './support/given.js';
import { largestDifference, rowsOf, valuesOf } from './support/models.js';

describe('a coupling to R', () => {
  const start = { ...noise(['f'], 16, 0.17, [0.6]), ...noise(['f_momentum'], 16, 0.35, [], 99) };
  const coupled = (curvatureCoupling: number, steps: number, model: object = {}, type = 'runge-kutta') => ({
    mesh: { size: [16], length: 8 },
    model: { units: { planckMass: 1.3 }, fields: { f: { curvatureCoupling } }, potential: 'f^4 / 4', ...model },
    methods: [{ type, dt: 3 / steps }],
    stop: { cycle: steps },
    outputs: ['energy', 'background'],
  });

  test('of 1/6 makes a quartic field that of flat space', async () => {
    const run = await runFrom(start, coupled(1 / 6, 400));
    const [{ hubble }, { scale_factor: a }] = rowsOf(run, 'background.csv');
    const f_momentum = start.f_momentum.map((value, site) => value + hubble * start.f[site]);
    const flat = await runFrom({ ...start, f_momentum }, coupled(0, 400, { expansion: 'none' }));
    expect(Math.abs(a - 1 - 3 * hubble)).toBeLessThan(1e-12);
    expect(
      largestDifference(
        valuesOf(run, 'f').map((value) => a * value),
        valuesOf(flat, 'f'),
      ),
    ).toBeLessThan(1e-10);
    expect(lastRow(run).equation_of_state).toBeCloseTo(1 / 3, 10);
  });

  test.for(['cosmic', 'conformal'])(
    'of −10 keeps the constraint to fourth order in %s time, beside fluids',
    async (time) => {
      const model = { time, expansion: { type: 'friedmann', matter: 0.02, radiation: 0.03 } };
      const [coarse, fine] = [
        await runFrom(start, coupled(-10, 400, model)),
        await runFrom(start, coupled(-10, 800, model)),
      ];
      expect(Math.abs(rowsOf(fine, 'energy.csv')[0].residual)).toBeLessThan(1e-14);
      expect(Math.abs(lastRow(coarse).residual / lastRow(fine).residual)).toBeGreaterThan(13);
      expect(Math.abs(lastRow(fine).residual)).toBeLessThan(1e-8);
      expect(fine.warnings.join()).toContain('R is not homogeneous');
      expect(fine.warnings.join()).not.toContain('residual');
    },
  );

  test('is a mass on a prescribed background', async () => {
    // With w = 0, f ∝ tᵖ for p² + p + 4ξ/3 = 0, so ξ = −3/2 gives p = 1.
    const run = await testRun({
      ...coupled(0, 100, {}, 'symplectic'),
      backend: 'js',
      model: {
        time: 'cosmic',
        expansion: { type: 'power-law', w: 0, hubble: 2 / 3 },
        fields: { f: { value: 1, velocity: 1, curvatureCoupling: -1.5 } },
        potential: '0',
      },
      methods: [{ type: 'symplectic', order: 6, dt: 0.03 }],
    });
    expect(valuesOf(run, 'f')[0]).toBeCloseTo(4, 8);
  });

  test('refuses a symplectic step in a Friedmann universe, and gravity that repels', async () => {
    await expect(runFrom(start, coupled(-10, 400, {}, 'symplectic'))).rejects.toThrow('Use the method runge-kutta');
    await expect(runFrom(start, coupled(10, 400))).rejects.toThrow('no universe expands');
  });
});

describe('a metric on field space', () => {
  const line = (sites: number, value: (x: number) => number) =>
    Array.from({ length: sites }, (_, site) => value((2 * Math.PI * site) / sites));
  const onLine = (sites: number, model: object, method: object, time: number) => ({
    mesh: { size: [sites], length: 2 * Math.PI },
    model: { expansion: 'none', ...model },
    methods: [method],
    stop: { time },
  });
  const POLAR = { fields: { r: {}, theta: {} }, metric: { theta: { theta: 'r^2' } }, potential: 'r^4 / 4' };

  test.for([
    ['symplectic', 'none'],
    ['symplectic', 'friedmann'],
    ['runge-kutta', 'friedmann'],
  ])('in polar form gives the Cartesian run, with %s and the expansion %s', async ([type, expansion]) => {
    const errors: number[] = [];
    for (const n of [64, 128]) {
      const [r, theta] = [line(n, (x) => 1 + 0.2 * Math.sin(x)), line(n, (x) => 0.5 * Math.cos(x))];
      const turned = (radii: number[], of: (angle: number) => number, angles = theta) =>
        radii.map((each, site) => each * of(angles[site]));
      const [method, speeds] = [{ type, dt: 0.5 / n }, r.map((each) => 0.9 / each)];
      const polar = await runFrom(
        { r, theta, theta_momentum: r.map(() => 0.9) },
        onLine(n, { ...POLAR, expansion }, method, 2),
      );
      const flat = await runFrom(
        {
          z_1: turned(r, Math.cos),
          z_2: turned(r, Math.sin),
          z_1_momentum: turned(speeds, (angle) => -Math.sin(angle)),
          z_2_momentum: turned(speeds, Math.cos),
        },
        onLine(n, { fields: { z: { type: 'complex' } }, potential: 'abs2(z)^2', expansion }, method, 2),
      );
      errors.push(
        largestDifference(turned(valuesOf(polar, 'r'), Math.sin, valuesOf(polar, 'theta')), valuesOf(flat, 'z_2')),
      );
      expect(Math.abs(lastRow(polar).residual)).toBeLessThan(1e-3);
    }
    expect(errors[0] / errors[1]).toBeCloseTo(4, 0.6);
    expect(errors[1]).toBeLessThan(1e-3);
  });

  test('that is hyperbolic makes a small wave grow', async () => {
    const model = {
      fields: { chi: {}, phi: { velocity: 1 } },
      metric: { phi: { phi: 'cosh(chi / 0.5)^2' } },
      potential: '0',
    };
    const run = await runFrom(
      { chi: line(8, (x) => 1e-8 * Math.cos(x)) },
      onLine(8, model, { type: 'symplectic', dt: 0.003 }, 3),
    );
    const k = (8 / Math.PI) * Math.sin(Math.PI / 8);
    expect(Math.abs(valuesOf(run, 'chi')[0] / 1e-8 / Math.cosh(3 * Math.sqrt(4 - k * k)) - 1)).toBeLessThan(7e-6);
  });

  test("that is a flat one in skew coordinates gives the flat run, its waves and its vacuum's spectrum", async () => {
    // s = 2u and w = u + v.
    const skew = {
      fields: { u: { value: 0.5 }, v: { value: 0.2 } },
      metric: { u: { u: '5', v: '1' } },
      potential: '1e-4 * (16 * u^4 + 9 * (u + v)^2)',
    };
    const flat = { fields: { s: { value: 1 }, w: { value: 0.7 } }, potential: '1e-4 * (s^4 + 9 * w^2)' };
    const config = (model: object, rest: object) => ({
      mesh: { size: [16, 16, 16], length: 8 },
      model: { units: { frequency: 0.01 }, waves: true, ...model },
      methods: [{ type: 'runge-kutta', dt: 0.05 }],
      ...rest,
    });
    const start = noise(['u', 'v'], 4096, 0.1, [0.5, 0.2]);
    const same = { s: start.u.map((u) => 2 * u), w: start.u.map((u, site) => u + start.v[site]) };
    const [one, other] = [
      await runFrom(start, config(skew, { stop: { cycle: 4 } })),
      await runFrom(same, config(flat, { stop: { cycle: 4 } })),
    ];
    expect(largestDifference(valuesOf(one, 'wave_xy'), valuesOf(other, 'wave_xy'))).toBeLessThan(1e-15);
    expect(lastRow(one).total).toBeCloseTo(lastRow(other).total, 13);

    const drawn = (model: object, columns: object) =>
      runFrom(
        {},
        config(model, { initial: ['vacuum'], stop: { cycle: 0 }, outputs: [{ type: 'expression', columns }] }),
      );
    const ours = lastRow(
      await drawn(skew, { light: '(u + v - 0.7)^2', heavy: '(2 * u - 1)^2', push: 'v_momentum^2' }),
      'expression.csv',
    );
    const theirs = lastRow(
      await drawn(flat, { light: '(w - 0.7)^2', heavy: '(s - 1)^2', push: 'w_momentum^2' }),
      'expression.csv',
    );
    for (const column of ['light', 'heavy', 'push']) expect(ours[column] / theirs[column]).toBeCloseTo(1, 1);
  });

  test('draws the vacuum of a turning field as Cartesian coordinates do', async () => {
    const drawn = (model: object, columns: object) =>
      runFrom(
        {},
        {
          mesh: { size: [8, 8, 8], length: 20 },
          model: { units: { frequency: 1e-7 }, expansion: 'none', ...model },
          initial: ['vacuum'],
          methods: [{ type: 'symplectic', dt: 0.05 }],
          stop: { cycle: 0 },
          outputs: [{ type: 'expression', columns }],
        },
      );
    const polar = await drawn(
      { ...POLAR, fields: { r: { value: 2 }, theta: { velocity: 1e-7 } }, potential: '1e-14 * r^4 / 4' },
      { across: '(r * theta)^2', push: '(r_momentum - theta_momentum / r * theta)^2' },
    );
    const flat = await drawn(
      { fields: { c: { type: 'complex', value: 2, velocity: [0, 2e-7] } }, potential: '1e-14 * abs2(c)^2' },
      { across: 'c_2^2', push: 'c_1_momentum^2' },
    );
    for (const column of ['across', 'push'])
      expect(lastRow(polar, 'expression.csv')[column] / lastRow(flat, 'expression.csv')[column]).toBeCloseTo(1, 5);
  });

  test.for([
    [{ metric: { r: { r: '1 + r^2' } } }, {}, 'Use the method runge-kutta'],
    [{ metric: { r: { theta: '0.1' }, theta: { r: '0.1' } } }, {}, 'give each pair once'],
    [{ metric: { r: { s: '1' } } }, {}, 'no real field "s"'],
    [{ metric: { r: { r: '1 + r^2' } } }, { dt: 'auto' }, 'Use the method runge-kutta'],
    [{}, {}, 'inverse metric must be finite'],
  ] as const)('%j with %j is refused', async ([model, method, message]) => {
    await expect(
      runFrom({}, onLine(8, { ...POLAR, ...model }, { type: 'symplectic', dt: 0.1, ...method }, 1)),
    ).rejects.toThrow(message);
  });
});
