import * as fc from 'fast-check';
import { defineMethod, expr, Fields, Kernels, testRun } from 'viola-sim';
import type { Expr, Triple } from 'viola-sim';
import { describe, expect, test } from 'vitest';
import { largestDifference, valuesOf } from './support/models.js';
import { lacksCompiler } from './support/parts.js';

/** Fills fields a and b, runs `use` once, and returns the run. */
function withFields(backend, mesh, threads, fill, use) {
  const probe = defineMethod({
    type: 'probe',
    inject: { fields: Fields, kernels: Kernels },
    fields: () => ({ provides: ['a', { name: 'b', ghosts: mesh.ghosts ?? 0 }] }),
    create: (_, { fields, kernels }) => ({
      timeStep: () => 1,
      advance() {
        kernels.select(backend);
        for (const name of ['a', 'b'])
          fields.view(name).forEach((__, iz, iy, ix) => fields.view(name).set(iz, iy, ix, fill(name, ix, iy, iz)));
        use(kernels, fields);
      },
    }),
  });
  const config = {
    mesh: { size: mesh.size, length: 1, precision: mesh.precision },
    methods: ['probe'],
    stop: { cycle: 1 },
  };
  return testRun(config, { plugins: [probe], threads });
}

describe.for(['js', 'native'])('the %s back end', (backend) => {
  const skip = backend === 'native' && lacksCompiler();
  const fill = (name, ix, iy, iz) => ((ix * 7 + iy * 13 + iz * 29 + (name === 'a' ? 0 : 5)) % 17) - 8;

  const cases = fc.sample(
    fc.record({
      size: fc.array(fc.constantFrom(1, 2, 3, 4, 7, 8, 9, 16, 21), { minLength: 1, maxLength: 3 }),
      precision: fc.constantFrom(32, 64),
      ghosts: fc.constantFrom(0, 2),
      threads: fc.integer({ min: 1, max: 3 }),
      offsets: fc.array(fc.array(fc.integer({ min: -4, max: 4 }), { minLength: 3, maxLength: 3 }), {
        minLength: 1,
        maxLength: 4,
      }),
    }),
    { seed: 3, numRuns: 24 },
  );
  // These are swept in several tiles on any CPU. The last reads the very row that the first stage has reached.
  const tiled = { size: [515, 70, 11], precision: 64, ghosts: 0, threads: 2 };
  cases.push(
    {
      ...tiled,
      offsets: [
        [1, -2, 2],
        [-1, 2, -1],
      ],
    },
    {
      ...tiled,
      size: [1024, 70, 6],
      precision: 32,
      threads: 1,
      offsets: [
        [1, 1, 0],
        [-1, 0, 2],
      ],
    },
    { ...tiled, offsets: [[3, 2, 2]] },
  );
  // So few planes that every one is at a thread's edge.
  cases.push({
    ...tiled,
    size: [512, 41, 5],
    offsets: [
      [1, -2, 2],
      [-1, 2, -1],
    ],
  });
  // Neighbours more than a vector away, along a row of whole vectors.
  cases.push({
    ...tiled,
    size: [64, 9],
    offsets: [
      [-9, 0, 0],
      [11, 1, 0],
      [8, 0, 0],
    ],
  });

  test.skipIf(skip).for(cases)(
    'sweeps $size as a plain loop would, in case %#',
    async ({ size, threads, offsets, ...mesh }) => {
      const [nx, ny, nz] = [0, 1, 2].map((axis) => size[axis] ?? 1);
      const taps = offsets.map(
        (offset) => offset.map((step, axis) => (axis < size.length ? step : 0)) as unknown as Triple,
      );
      let means;
      const run = await withFields(backend, { size, ...mesh }, threads, fill, (kernels) => {
        const kick = expr.add(
          expr.field('b'),
          ...taps.map((offset, index) => expr.multiply(index + 1, expr.field('a', offset))),
        );
        const prepare = { a: expr.add(expr.field('a'), expr.multiply(expr.parameter('h'), expr.field('b'))) };
        means = kernels.compile({ prepare, assign: { b: kick }, means: [kick] }).run({ h: 2 });
      });
      const drifted = (ix, iy, iz) => fill('a', ix, iy, iz) + 2 * fill('b', ix, iy, iz);
      const sites = Array.from(
        { length: nx * ny * nz },
        (_, index) => [index % nx, Math.floor(index / nx) % ny, Math.floor(index / nx / ny)] as const,
      );
      const kicked = sites.map(([ix, iy, iz]) =>
        taps.reduce(
          (sum, [dx, dy, dz], index) =>
            sum + (index + 1) * drifted((ix + dx + 4 * nx) % nx, (iy + dy + 4 * ny) % ny, (iz + dz + 4 * nz) % nz),
          fill('b', ix, iy, iz),
        ),
      );
      expect(
        largestDifference(
          valuesOf(run, 'a'),
          sites.map((site) => drifted(...site)),
        ),
      ).toBe(0);
      expect(largestDifference(valuesOf(run, 'b'), kicked)).toBe(0);
      expect(means[0]).toBe(kicked.reduce((sum, value) => sum + value) / kicked.length);
    },
  );

  test.skipIf(skip)('a field can be replaced by a formula of its own neighbours', async () => {
    const run = await withFields(backend, { size: [5, 3] }, 2, fill, (kernels) =>
      kernels.compile({ assign: { a: expr.field('a', [-1, -1, 0]) } }).run(),
    );
    expect(valuesOf(run, 'a')).toEqual(
      Array.from({ length: 15 }, (_, index) => fill('a', (index + 4) % 5, (Math.floor(index / 5) + 2) % 3, 0)),
    );
  });

  test.skipIf(skip).for([32, 64])(
    'functions are right to a few units in the last place of %d bits',
    async (precision) => {
      const round = precision === 32 ? Math.fround : (x) => x;
      const size = 4096;
      const special = [
        0,
        1,
        -1,
        Math.PI,
        Math.PI / 2,
        100 * Math.PI,
        1e-30,
        1e7,
        -1e7,
        1e30,
        1 + 2 ** -20,
        NaN,
        Infinity,
        -Infinity,
      ];
      // Runs of like size, so that whole vectors stay on the fast path.
      const input = (index) =>
        round(special[index] ?? Math.sin(index * 12.9898) * 10 ** (Math.floor(index / 256) / 2 - 4.5));
      const x = expr.field('a');
      const functions: [string, Expr, (value: number) => number][] = [
        ...(['exp', 'log', 'sqrt', 'sin', 'cos', 'tan', 'tanh', 'cosh', 'sinh', 'atan', 'abs'] as const).map(
          (name): [string, Expr, any] => [name, expr.call(name, x), Math[name]],
        ),
        ['slope of tanh', expr.differentiate(expr.call('tanh', x), 'a'), (value) => Math.cosh(value) ** -2],
        ['power', expr.power(x, 1.25), (value) => value ** 1.25],
      ];
      const errors = {};
      await withFields(
        backend,
        { size: [size, 1], precision },
        1,
        (_, ix) => input(ix),
        (kernels, fields) => {
          for (const [name, formula, exact] of functions) {
            kernels.compile({ assign: { b: formula } }).run();
            errors[name] = 0;
            fields.view('b').forEach((value, _iz, _iy, ix) => {
              const wanted = round(exact(input(ix)));
              const unit = Math.max(
                precision === 32 ? 1e-37 : 1e-306,
                Math.abs(wanted) * 2 ** (precision === 32 ? -23 : -52),
              );
              errors[name] = Math.max(
                errors[name],
                Object.is(value + 0, wanted + 0) ? 0 : Math.abs(value - wanted) / unit,
              );
            });
          }
          // A run must not end with values that are not finite.
          for (const name of ['a', 'b']) fields.view(name).data.fill(0);
        },
      );
      expect(Object.entries(errors).filter(([, error]) => !((error as number) <= 4))).toEqual([]);
    },
  );
});
