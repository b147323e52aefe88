import { testRun } from 'viola-sim';
import { describe, expect, test } from 'vitest';
import { bitsOf, quartic, rowsOf } from './support/models.js';

/** The root-mean-square gap between a field and a closed form, on a unit box. */
async function errorOf(config, sites, dimensions, exact) {
  const run = await testRun({
    ...config,
    mesh: { size: [sites, sites / 2, sites].slice(0, dimensions), length: 1, ...config.mesh },
    derived: { gap: `(${exact})^2` },
    outputs: [{ type: 'means', fields: ['gap'] }],
  });
  return Math.sqrt((rowsOf(run, 'means.csv').at(-1) as any).gap_mean);
}

async function expectSecondOrder(config, dimensions, exact) {
  const [coarse, fine] = [await errorOf(config, 16, dimensions, exact), await errorOf(config, 32, dimensions, exact)];
  expect(Math.abs(Math.log2(coarse / fine) - 2)).toBeLessThan(0.15);
  expect(fine).toBeLessThan(0.01);
}

describe('heat converges at second order', () => {
  test.for([
    { boundary: 'periodic', dimensions: 3, shape: 'sin(2 * pi * (x + z)) * cos(2 * pi * y)', rate: 12 },
    { boundary: 'reflecting', dimensions: 2, shape: 'cos(pi * x) * cos(pi * y)', rate: 2 },
    { boundary: 'outflow', dimensions: 1, shape: 'cos(3 * pi * x)', rate: 9 },
    { boundary: { type: 'reflecting', odd: ['temperature'] }, dimensions: 1, shape: 'sin(pi * x)', rate: 1 },
    {
      boundary: { type: 'fixed', value: '1 + x * y' },
      dimensions: 2,
      shape: 'sin(pi * x) * sin(pi * y)',
      rate: 2,
      steady: '1 + x * y',
    },
    {
      boundary: { x: { lower: { type: 'fixed', value: 2 }, upper: 'reflecting' }, z: 'outflow' },
      dimensions: 3,
      shape: 'sin(pi * x / 2) * sin(2 * pi * y) * cos(pi * z)',
      rate: 5.25,
      steady: '2',
    },
  ])('under $boundary', async ({ boundary, dimensions, shape, rate, steady = '0' }) => {
    const config = {
      mesh: { boundary },
      initial: [{ type: 'expression', set: { temperature: `${steady} + ${shape}` } }],
      methods: [{ type: 'heat', diffusivity: 0.5, courant: 0.1 }],
      stop: { time: 0.02 },
    };
    await expectSecondOrder(
      config,
      dimensions,
      `temperature - (${steady}) - ${shape} * exp(-0.5 * ${rate} * pi^2 * time)`,
    );
  });
});

describe('poisson converges at second order', () => {
  test.for([
    {
      solver: 'fft',
      boundary: 'periodic',
      dimensions: 3,
      solution: 'exp(sin(2 * pi * x)) * cos(2 * pi * z) / 4',
      source: 'pi^2 * exp(sin(2 * pi * x)) * cos(2 * pi * z) * (cos(2 * pi * x)^2 - sin(2 * pi * x) - 1)',
    },
    {
      solver: 'fft',
      boundary: 'periodic',
      dimensions: 1,
      solution: 'sin(2 * pi * x)',
      source: '7 - 4 * pi^2 * sin(2 * pi * x)',
    },
    {
      solver: 'cg',
      boundary: 'periodic',
      dimensions: 3,
      solution: 'exp(sin(2 * pi * x)) * cos(2 * pi * z) / 4',
      source: '3 + pi^2 * exp(sin(2 * pi * x)) * cos(2 * pi * z) * (cos(2 * pi * x)^2 - sin(2 * pi * x) - 1)',
    },
    {
      solver: 'cg',
      boundary: 'reflecting',
      dimensions: 2,
      solution: 'cos(pi * x) * cos(pi * y) + cos(2 * pi * x)',
      source: '-2 * pi^2 * (cos(pi * x) * cos(pi * y) + 2 * cos(2 * pi * x))',
    },
    {
      solver: { type: 'cg', tolerance: 1e-12 },
      boundary: { type: 'fixed', value: 'exp(x + y)' },
      dimensions: 2,
      solution: 'exp(x + y)',
      source: '2 * exp(x + y)',
    },
  ])(
    'with $solver under $boundary in $dimensions dimensions',
    async ({ solver, boundary, dimensions, solution, source }) => {
      await expectSecondOrder(
        { mesh: { boundary }, methods: [{ type: 'poisson', solver, source }], stop: { cycle: 0 } },
        dimensions,
        `potential - (${solution})`,
      );
    },
  );
});

test("poisson follows another method's field, with the same bits on any number of threads", async () => {
  const config = {
    mesh: { size: [12, 9], length: 1, boundary: { y: 'fixed' } },
    initial: [{ type: 'expression', set: { temperature: 'exp(sin(2 * pi * x)) * y' } }],
    methods: ['heat', { type: 'poisson', source: '3 * temperature' }],
    derived: { misfit: '(laplacian(potential) - 3 * temperature)^2' },
    stop: { cycle: 5 },
    outputs: [{ type: 'means', fields: ['misfit'] }],
  };
  const [one, three] = [await testRun(config, { threads: 1 }), await testRun(config, { threads: 3 })];
  expect(rowsOf(one, 'means.csv')[1].misfit_mean).toBeLessThan(1e-18);
  expect(bitsOf(three, ['potential'])).toBe(bitsOf(one, ['potential']));
});

test('poisson warns of a source that holds the unknown', async () => {
  const methods = [{ type: 'poisson', source: 'sin(2 * pi * x) + potential' }];
  const { warnings } = await testRun({ backend: 'js', mesh: { size: [8], length: 1 }, methods, stop: { cycle: 0 } });
  expect(warnings).toEqual([expect.stringContaining('The source of poisson holds potential')]);
});

test.for([
  [
    quartic({ mesh: { size: [8], length: 8, boundary: 'outflow' } }),
    /methods\.0: .*does not support the "outflow" boundary/,
  ],
  [
    {
      mesh: { size: [8], length: 1, boundary: 'fixed' },
      methods: [{ type: 'poisson', source: 'x', solver: 'fft' }],
      stop: { cycle: 0 },
    },
    /solver: The fft solver .* "fixed" boundary/,
  ],
  [
    {
      mesh: { size: [8], length: 1 },
      methods: [{ type: 'poisson', source: 'x', solver: { type: 'cg', tolerence: 1 } }],
      stop: { cycle: 0 },
    },
    /Did you mean "tolerance"/,
  ],
  [
    {
      mesh: { size: [8], length: 1, boundary: { x: { lower: 'periodic', upper: 'fixed' } } },
      methods: ['heat'],
      stop: { cycle: 1 },
    },
    /both of its faces or at neither/,
  ],
  [{ mesh: { size: [8], length: 1, boundary: { y: 'fixed' } }, methods: ['heat'], stop: { cycle: 1 } }, /no y axis/],
  [
    {
      mesh: { size: [64], length: 1 },
      methods: [{ type: 'poisson', source: 'exp(x)', solver: { type: 'cg', maxIterations: 2 } }],
      stop: { cycle: 0 },
    },
    /after 2 iterations/,
  ],
] as const)('what cannot work is refused by name, in case %#', async ([config, message]) => {
  await expect(testRun(config)).rejects.toThrow(message);
});

test.for(['cg', 'fft'])(
  '%s solves for the instant that outputs see, and for a faint ripple on a large mean',
  async (solver) => {
    const run = await testRun({
      mesh: { size: [8], length: 8 },
      methods: [{ type: 'poisson', solver, source: '1 + 1e-10 * time * cos(2 * pi * (x - 0.5) / 8)' }, 'heat'],
      stop: { time: 1 },
    });
    expect(run.field('potential').get(0, 0, 0) * 1e10 * (2 * Math.sin(Math.PI / 8)) ** 2).toBeCloseTo(-1, 4);
  },
);

test('a derived field gets the ghost zones that it reads', async () => {
  const run = await testRun({
    mesh: { size: [8], length: 8, boundary: 'reflecting' },
    initial: [{ type: 'expression', set: { temperature: 'cos(pi * x / 8)' } }],
    derived: { ratio: 'laplacian(laplacian(temperature)) / temperature' },
    methods: ['heat'],
    stop: { cycle: 0 },
    outputs: [{ type: 'means', fields: ['ratio'] }],
  });
  expect(rowsOf(run, 'means.csv')[0].ratio_mean).toBeCloseTo((2 * Math.sin(Math.PI / 16)) ** 4, 12);
});
