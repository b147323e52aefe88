// Walls and strings: how they are measured, how they move, and fat cores.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { defineInitial, Fields, Mesh, testRun } from 'viola-sim';
import { describe, expect, test } from 'vitest';
import { lastRow } from './support/given.js';
import { largestDifference, rowsOf, valuesOf } from './support/models.js';
import { thinRing, thinWall } from './support/thin-defects.js';

const WALL = { fields: { phi: {} }, potential: '(phi^2 - 1)^2 / 8' };
const STRING = { fields: { phi: { type: 'complex' } }, potential: '(2 * abs2(phi) - 1)^2 / 8' };
const NO_CHECKPOINT = { type: 'checkpoint', schedule: {}, atEnd: false };

/** A sphere or a ring in the middle of a box, from rest. The scalar's mass is 1. */
async function collapse(model: object, initial: unknown[], [length, side, levels]: number[], time: number) {
  const refinement = { levels, block: 8, criteria: [{ type: 'defects', field: 'phi' }] };
  const [x, y, z] = ['x', 'y', 'z'].map((axis) => `(${axis} - ${length / 2})^2`);
  const config = {
    functions: { 'fromSphere(r)': `sqrt(${x} + ${y} + ${z}) - r`, 'fromRing(r)': `(sqrt(${x} + ${y}) - r)^2 + ${z}` },
    mesh: { size: [side, side, side], length, ...(levels > 0 && { refinement }) },
    model: { ...model, expansion: 'none' },
    initial,
    methods: [{ type: 'symplectic', dt: (0.25 * length) / side }],
    stop: { time },
    outputs: [
      { type: 'defects', field: 'phi', pictures: false, schedule: { time: { every: time / 4 } } },
      NO_CHECKPOINT,
    ],
  };
  return rowsOf(await testRun(config, { plugins: [ringPhase] }), 'defects.csv');
}

const RING = 24;

/** The static phase round a ring is half the solid angle of its disc. A slope along z makes it periodic. */
const ringPhase = defineInitial({
  type: 'ring-phase',
  inject: { fields: Fields, mesh: Mesh },
  create: (_, { fields, mesh: { spacing, length } }) => ({
    apply() {
      const known = new Map();
      const cosines = Float64Array.from({ length: 100 }, (__, step) => Math.cos((Math.PI * (step + 0.5)) / 100));
      function halfAngle(rho: number, height: number) {
        const term = (cosine: number) => {
          const distance = Math.sqrt(RING ** 2 + rho ** 2 - 2 * RING * rho * cosine + height ** 2);
          return (RING * (RING - rho * cosine)) / (distance * (distance + height));
        };
        const key = rho + 1000 * height;
        if (!known.has(key)) known.set(key, (Math.PI / 100) * cosines.reduce((sum, cosine) => sum + term(cosine), 0));
        return known.get(key);
      }
      const [real, imaginary] = ['phi_1', 'phi_2'].map((name) => fields.view(name));
      real.forEach((__, iz, iy, ix) => {
        const [x, y, z] = [ix, iy, iz].map((index) => (index + 0.5) * spacing[0] - length[0] / 2);
        const [rho, top] = [Math.sqrt(x * x + y * y), length[0] / 2];
        const phase = Math.sign(z) * halfAngle(rho, Math.abs(z)) - (z / top) * halfAngle(rho, top);
        real.set(iz, iy, ix, Math.cos(phase));
        imaginary.set(iz, iy, ix, Math.sin(phase));
      });
    },
  }),
});

describe.for([
  ['uniform', 96, 0],
  ['refined', 48, 1],
] as const)('on a %s mesh', ([, side, levels]) => {
  test('a spherical wall collapses as a thin one does', async () => {
    const initial = [{ type: 'expression', set: { phi: 'tanh(fromSphere(20) / 2)' } }];
    const rows = await collapse(WALL, initial, [64, side, levels], 16);
    const errors = rows.map(({ time, area }) => Math.sqrt(area / (4 * Math.PI)) - thinWall(20, time));
    expect(errors).toHaveLength(5);
    expect(Math.max(...errors.map(Math.abs)) / 20).toBeLessThan(0.015);
  });

  test('so does a ring of global string', async () => {
    // Berloff's approximation to the core, whose healing length is √2 here.
    const [square, part] = ['fromRing(24) / 2', 'sqrt(2 * phi_abs2)'];
    const size = `sqrt(${square} * (0.3437 + 0.0286 * ${square}) / (1 + ${square} / 3 + 0.0286 * (${square})^2)) / ${part}`;
    const initial = ['ring-phase', { type: 'expression', set: { phi_1: `${size} * phi_1`, phi_2: `${size} * phi_2` } }];
    const rows = await collapse(STRING, initial, [96, side, levels], 24);
    // The ring pierces 8R/Δ plaquettes, and each counts for 2Δ/3. The periodic box adds a dipole's slope to the phase.
    const outer = (Math.PI * RING ** 2) / (2 * Math.hypot(48, RING) ** 3);
    const errors = rows.map(({ time, length }) => (3 * length) / 16 - thinRing(RING, time, outer));
    expect(errors).toHaveLength(5);
    expect(Math.max(...errors.map(Math.abs)) / RING).toBeLessThan(0.05);
  });
});

test('a tilted wall and tilted strings have their sizes', async () => {
  const measured = async (model: object, set: object) =>
    lastRow(
      await testRun({
        backend: 'js',
        mesh: { size: [32, 32, 32], length: [32, 32, 16] },
        model,
        initial: [{ type: 'expression', set }],
        methods: [{ type: 'symplectic', dt: 0.1 }],
        stop: { cycle: 0 },
        outputs: [{ type: 'defects', field: 'phi' }],
      }),
      'defects.csv',
    );
  const k = Math.hypot(1 / 32, 2 / 32, 1 / 16);
  const { area } = await measured(WALL, { phi: 'sin(2 * pi * (x / 32 + y / 16 + z / 16) + 0.3)' });
  expect(area / (2 * k * 32 * 32 * 16)).toBeCloseTo(1, 2);
  // Four lines along (32, 0, 16), whose staircase has the length 48.
  const { length, separation } = await measured(STRING, {
    phi_1: 'sin(2 * pi * (x / 32 - z / 16) + 0.1)',
    phi_2: 'sin(2 * pi * y / 32)',
  });
  expect(length).toBeCloseTo((2 / 3) * 4 * 48, 10);
  expect(separation).toBeCloseTo(Math.sqrt((32 * 32 * 16) / length), 10);
});

describe('fat cores', () => {
  const expanding = (model: object, defects: object, set: object, time: number, rest: object = {}) =>
    testRun({
      backend: 'js',
      mesh: { size: [512], length: 64 },
      model: { expansion: { type: 'power-law', w: 1 / 3, hubble: 0.1 }, defects, ...model },
      initial: [{ type: 'expression', set }],
      methods: [{ type: 'symplectic', dt: 0.025 }],
      stop: { time },
      outputs: ['energy', NO_CHECKPOINT],
      ...rest,
    });
  const pair = { phi: 'tanh((x - 16) / 2) * tanh((48 - x) / 2)' };

  test.for([
    [{ s: 0 }, 1],
    [{ s: 0.5 }, 2],
    [{ s: 0, until: 10 }, 2],
    [{ s: 0, from: 10, until: 20 }, 8 / 3],
    [{ s: 1 }, 4],
  ] as const)('with %j leave a wall %d times as steep at a = 4', async ([defects, steepness]) => {
    const run = await expanding(WALL, defects, pair, 30);
    const values = valuesOf(run, 'phi');
    expect((16 * (values[128] - values[127])) / steepness).toBeCloseTo(1, 0.9);
    expect(run.warnings).toEqual([]);
  });

  test.for([
    [true, 3],
    [false, 2],
  ] as const)("with prs: %s slow a wall's momentum as a^−%d", async ([prs, exponent]) => {
    const moving = { ...pair, phi_momentum: '-0.05 * 0.5 * (1 / cosh((x - 16) / 2)^2 - 1 / cosh((48 - x) / 2)^2)' };
    const [before, after] = [
      await expanding(WALL, { s: 0, prs }, moving, 0),
      await expanding(WALL, { s: 0, prs }, moving, 10),
    ];
    const [first, last] = [before, after].map((run) => valuesOf(run, 'phi_momentum')[128]);
    expect(last / 4 / first / 2 ** -exponent).toBeCloseTo(1, 2);
  });

  test('hold the comoving mass of a vector field, which then falls as 1/τ', async () => {
    const model = {
      ...STRING,
      gauge: { A: { group: 'U1', coupling: 1 } },
      fields: { phi: { type: 'complex', charges: { A: 1 }, value: 1 } },
    };
    const rest = { mesh: { size: [4, 1], length: 4 }, methods: [{ type: 'symplectic', order: 6, dt: 0.05 }] };
    const run = await expanding(model, { s: 0 }, { A_y: '1e-6 * cos(pi * (x - 0.5) / 2)' }, 10, rest);
    const omega = Math.sqrt(3);
    expect(1e6 * valuesOf(run, 'A_y')[0]).toBeCloseTo(
      (10 * Math.cos(10 * omega) + Math.sin(10 * omega) / omega) / 20,
      7,
    );
  });
});

describe('the Initial plugin', () => {
  const drawn = (model: object, options: object, threads = 1) =>
    testRun(
      {
        backend: 'js',
        mesh: { size: [128, 128], length: 128 },
        model: { ...model, expansion: 'none' },
        initial: [{ type: 'defects', field: 'phi', ...options }],
        methods: [{ type: 'symplectic', dt: 0.1 }],
        stop: { cycle: 0 },
        outputs: [{ type: 'defects', field: 'phi' }, 'means', 'report', NO_CHECKPOINT],
      },
      { threads },
    );

  test('winds a third of the plaquettes with random phases, in the vacuum', async () => {
    const run = await drawn({ ...STRING, potential: '(2 * abs2(phi) - 4)^2 / 8' }, { diffuse: { steps: 0 } });
    expect(lastRow(run, 'defects.csv').length / 128 ** 2).toBeCloseTo(1 / 3, 2);
    expect(lastRow(run, 'means.csv').phi_abs2_mean).toBeCloseTo(2, 12);
    expect(readFileSync(join(run.folder, 'report.html'), 'utf8')).toContain('Strings, seen along z');
  });

  test("gives a Gaussian field Rice's density of zeros, and diffusion thins them", async () => {
    const options = { correlationLength: 2, diffuse: { steps: 0 } };
    const [walls, strings] = [await drawn(WALL, options), await drawn(STRING, options)];
    expect((lastRow(walls, 'defects.csv').area / 128 ** 2) * 2 * 2).toBeCloseTo(1, 1);
    expect((lastRow(strings, 'defects.csv').length / 128 ** 2) * 2 * Math.PI * 4).toBeCloseTo(1, 0.8);
    const [one, three] = [
      await drawn(STRING, { correlationLength: 2 }),
      await drawn(STRING, { correlationLength: 2 }, 3),
    ];
    expect(lastRow(one, 'defects.csv').length).toBeLessThan(0.7 * lastRow(strings, 'defects.csv').length);
    expect(largestDifference(valuesOf(one, 'phi_2'), valuesOf(three, 'phi_2'))).toBe(0);
  });

  const startOf = (model: object, initial: unknown[], size = [8, 8]) =>
    testRun({
      backend: 'js',
      mesh: { size, length: size },
      model: { expansion: 'none', ...model },
      initial,
      methods: [{ type: 'symplectic', dt: 0.05 }],
      stop: { cycle: 0 },
      outputs: ['energy', NO_CHECKPOINT],
    });

  test.for([
    ['the peaks of a Gaussian field', { potential: '(phi^2 - 1)^2' }, { correlationLength: 2 }],
    ['a metric that stiffens the gradients', { metric: { phi: { phi: '9' } } }, {}],
  ] as const)('diffuses %s stably', async ([, model, options]) => {
    const run = await startOf({ ...WALL, ...model }, [{ type: 'defects', field: 'phi', ...options }], [32, 32]);
    expect(Math.max(...valuesOf(run, 'phi').map(Math.abs))).toBeLessThan(1.01);
  });

  const charged = (axion: number) => ({
    ...STRING,
    gauge: { A: { group: 'U1', coupling: 1, ...(axion && { axion: { field: 'a', scale: 1 } }) } },
    fields: { phi: { type: 'complex', charges: { A: 1 } }, a: { value: axion } },
  });
  const network = { type: 'defects', field: 'phi', diffuse: { steps: 4 } };

  test('leaves no electric field beside a uniform axion', async () => {
    const { A_electric, A_magnetic } = lastRow(await startOf(charged(3), [network], [4, 4, 4]));
    expect(A_electric / A_magnetic).toBeLessThan(1e-20);
  });

  test("keeps Gauss's law after a vacuum", async () => {
    const run = await startOf(charged(0), [{ type: 'vacuum', spectrum: '0.01', cutoff: 1 }, network]);
    expect(lastRow(run).A_electric).toBeLessThan(1e-20);
    expect(run.warnings.join()).not.toContain('Gauss');
  });

  test('refuses a time that an inflating universe never reaches', async () => {
    const model = { ...WALL, expansion: { type: 'power-law', w: -1, hubble: 0.1 }, defects: { s: 0, until: 20 } };
    await expect(startOf(model, [])).rejects.toThrow('defects.until: The scale factor is infinite before this time');
  });

  test.for([
    [{ potential: 'phi^2' }, {}, 'no minimum away from zero'],
    [{}, { diffuse: { dt: 0.3 } }, 'Diffusion is unstable'],
    [{ defects: { s: 0 } }, {}, 'need a prescribed expansion'],
  ] as const)('refuses %j with %j', async ([model, options, message]) => {
    await expect(drawn({ ...WALL, ...model }, options)).rejects.toThrow(message);
  });
});
