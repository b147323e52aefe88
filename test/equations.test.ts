import { join } from 'node:path';
import { defineBoundary, testRun } from 'viola-sim';
import { describe, expect, test } from 'vitest';
import { folderWith, readTable, ROOT, succeed, viola } from './support/command.js';
import { BACKENDS } from './support/gpu.js';
import { bitsOf, largestDifference, rowsOf, valuesOf } from './support/models.js';
import { lacksMpi, startRanks } from './support/mpi.js';
import { leavesAfter, meanOver, region } from './support/refined.js';

const shipped = (name: string, set: string[]) =>
  testRun(join(ROOT, 'config', `${name}.yaml`), { set: ['outputs.slices=null', ...set] });
const equations = (method: object, set: object, rest: object = {}) => ({
  mesh: { size: [16], length: 1 },
  backend: 'js',
  initial: [{ type: 'expression', set }],
  methods: [{ type: 'equations', ...method }],
  stop: { time: 1 },
  ...rest,
});

/** u′ = u²·cos(t) from u = 1/2 gives 1/(2 − sin t). */
async function errorOf(method: object) {
  const run = await testRun(
    equations({ rates: { u: 'u^2 * cos(time)' }, ...method }, { u: 0.5 }, { stop: { time: 2 } }),
  );
  return { run, error: Math.abs(valuesOf(run, 'u')[0] - 1 / (2 - Math.sin(2))) };
}

test.for([
  ['euler', 1, 1e-2],
  ['rk3', 3, 1e-6],
  ['rk4', 4, 1e-8],
] as const)('%s has order %d', async ([scheme, order, most]) => {
  const [long, short] = [await errorOf({ scheme, dt: 0.04 }), await errorOf({ scheme, dt: 0.02 })];
  expect(Math.log2(long.error / short.error)).toBeCloseTo(order, 0);
  expect(short.error).toBeLessThan(most);
});

test.for(['rk3', 'rk4'])('adaptive steps of %s follow the tolerance', async (scheme) => {
  const [loose, tight] = [await errorOf({ scheme, tolerance: 1e-5 }), await errorOf({ scheme, tolerance: 1e-9 })];
  expect(loose.error).toBeLessThan(1e-4);
  expect(tight.error).toBeLessThan(1e-8);
  expect(tight.run.cycle / loose.run.cycle).toSatisfy((ratio) => ratio > 3 && ratio < 30);
});

test('a step that meets a sudden change is taken again, in parts', async () => {
  const run = await testRun(
    equations(
      { rates: { u: 'time > 0.7 ? 100 * (2 - u) : 0.01' }, tolerance: 1e-8 },
      { u: 1 },
      { stop: { time: 0.72 } },
    ),
  );
  expect(valuesOf(run, 'u')[0]).toBeCloseTo(2 - 0.993 * Math.exp(-2), 5);
});

test('a singular solution ends the run', async () => {
  await expect(testRun(equations({ rates: { u: 'u^2' }, tolerance: 1e-6 }, { u: 2 }))).rejects.toThrow(
    /At time 0\.(5|49).* no step/,
  );
});

describe.for(BACKENDS)('on $name', ({ backend }) => {
  test.for([{ dt: 2e-3 }, { tolerance: 1e-10 }])(
    'a wave between moving walls has its closed form, with %j',
    async (step) => {
      // The lattice's own frequency, on top of a line that the walls lift at a steady rate.
      const omega = 32 * Math.sin(Math.PI / 32);
      const boundary = { type: 'fixed', fields: { u: 'x * time', v: 'x' } };
      const method = { rates: { u: 'v', v: 'laplacian(u)' }, ...step };
      const run = await testRun(
        equations(method, { u: 'sin(pi * x)', v: 'x' }, { backend, mesh: { size: [16], length: 1, boundary } }),
      );
      const exact = valuesOf(run, 'u')
        .map((_, site) => (site + 0.5) / 16)
        .map((x) => x + Math.cos(omega) * Math.sin(Math.PI * x));
      expect(largestDifference(valuesOf(run, 'u'), exact)).toBeLessThan(1e-9);
      expect(run.warnings).toEqual([]);
    },
  );
});

test('a boundary that has only a rule gives what its formula would, through a let', async () => {
  const mirror = defineBoundary({ type: 'mirror', create: () => ({ rule: () => (value) => value }) });
  const method = { let: { mu: 'c^3 - c - laplacian(c)' }, rates: { c: 'laplacian(mu)' }, dt: 0.02 };
  const [byRule, byFormula] = await Promise.all(
    ['mirror', 'reflecting'].map((boundary) =>
      testRun(equations(method, { c: 'sin(x * y)' }, { mesh: { size: [12, 9], length: [12, 9], boundary } }), {
        plugins: [mirror],
      }),
    ),
  );
  expect(largestDifference(valuesOf(byRule, 'c'), valuesOf(byFormula, 'c'))).toBeLessThan(1e-13);
});

test.for([
  ['euler', { u: 'laplacian(u)' }, 2 / 1024],
  ['rk4', { u: 'laplacian(u)' }, 4.65 / 1024],
  ['rk4', { u: 'v', v: 'laplacian(u)' }, 3.34 / 32],
] as const)('%s with %j warns past its stability limit, and not before', async ([scheme, rates, limit]) => {
  const warningsAt = async (dt: number) =>
    (await testRun(equations({ rates, scheme, dt }, { u: 'sin(2 * pi * x)' }, { stop: { cycle: 2 } }))).warnings;
  expect(await warningsAt(0.98 * limit)).toEqual([]);
  expect(await warningsAt(1.05 * limit)).toEqual([expect.stringContaining('past the stability limit')]);
});

describe('the shipped configs', () => {
  test('Gray–Scott keeps u + v with no feed, and relaxes at the rates of its linear theory', async () => {
    const small = ['mesh={size: [32, 32], length: 256}', 'stop.time=100'];
    const closed = rowsOf(await shipped('gray-scott', [...small, 'parameters.F=0', 'parameters.k=0']), 'means.csv');
    expect(closed[1].v_mean / closed[0].v_mean).toBeGreaterThan(2);
    expect(closed[1].u_mean + closed[1].v_mean).toBeCloseTo(closed[0].u_mean + closed[0].v_mean, 13);
    const faint = 'initial.0.set={u: 1 + 1e-6 * sin(pi * x / 32), v: 1e-6 * cos(pi * y / 16)}';
    const [first, last] = rowsOf(await shipped('gray-scott', [...small, faint, 'methods.0.dt=0.5']), 'means.csv');
    const square = (k: number) => (Math.sin(4 * k) / 4) ** 2;
    expect(Math.log(first.u_variance / last.u_variance) / 200).toBeCloseTo(0.035 + 0.16 * square(Math.PI / 32), 6);
    expect(Math.log(first.v_variance / last.v_variance) / 200).toBeCloseTo(0.1 + 0.08 * square(Math.PI / 16), 6);
  });

  test('Cahn–Hilliard keeps its mean, and lowers its free energy', async () => {
    const run = await shipped('cahn-hilliard', ['mesh={size: [32, 32], length: 32}', 'stop.time=100']);
    const rows = rowsOf(run, 'expression.csv');
    for (const [index, { mean, free_energy: energy }] of rows.slice(1).entries()) {
      expect(mean).toBeCloseTo(rows[0].mean, 14);
      expect(energy).toBeLessThan(rows[index].free_energy);
    }
    expect(rows.at(-1)!.free_energy).toBeLessThan(0.7 * rows[0].free_energy);
    expect(run.warnings).toEqual([]);
  });

  test("Gross–Pitaevskii keeps its norm, and its centre obeys Kohn's theorem", async () => {
    const run = await shipped('gross-pitaevskii', ['stop.time=pi']);
    for (const { time, norm, centre } of rowsOf(run, 'expression.csv')) {
      expect(norm).toBeCloseTo(1, 8);
      expect(Math.abs(centre - Math.cos(time))).toBeLessThan(0.02);
    }
    expect(run.warnings).toEqual([]);
  });
});

describe('with adaptive steps', () => {
  const method = { let: { mu: 'c^3 - c - laplacian(c)' }, rates: { c: 'laplacian(mu)' }, tolerance: 1e-5 };
  const outputs = [
    { type: 'means', schedule: { cycle: { every: 20 } } },
    { type: 'dump', schedule: { cycle: [33] } },
  ];
  const config = (mesh: object) =>
    equations(
      method,
      { c: 'tanh(6 - sqrt((x - 15)^2 + 2 * (y - 13)^2))' },
      { mesh: { size: [32, 32], length: 32, ...mesh }, stop: { cycle: 100 }, outputs },
    );
  const refinement = { levels: 1, block: 8, prolong: 'conservative', criteria: [region([9, 9], [14, 14])] };

  test('threads keep the bits', async () => {
    const [one, three] = [await testRun(config({}), { threads: 1 }), await testRun(config({}), { threads: 3 })];
    expect([bitsOf(three, ['c']), three.time]).toEqual([bitsOf(one, ['c']), one.time]);
  });

  test.skipIf(lacksMpi())('a restart on three ranks keeps them', async () => {
    const cwd = folderWith(config({}));
    await succeed(viola(['run', 'config.yaml', '--out', 'whole'], { cwd }));
    await succeed(startRanks(3, ['resume', 'whole/DD0000', '--out', 'three', '--threads', '1'], { cwd }).done);
    expect(readTable(cwd, 'three/means.csv')).toEqual(readTable(cwd, 'whole/means.csv'));
  });

  test('a refined mesh keeps the mean, through a let', async () => {
    const { run, sites } = await leavesAfter(config({ refinement }));
    expect(new Set(sites.map(({ level }) => level)).size).toBe(2);
    expect(meanOver(sites, ({ values }) => values.c)).toBeCloseTo(rowsOf(run, 'means.csv')[0].c_mean, 13);
    expect(rowsOf(run, 'means.csv').at(-1)!.c_variance).not.toBeCloseTo(rowsOf(run, 'means.csv')[0].c_variance, 3);
  });
});

test.for([
  [{ rates: { u: 'w' }, dt: 1 }, /rates\.u: .*"w" is not defined/],
  [{ rates: { u: '-u' } }, /one of "dt" and "tolerance"/],
  [{ rates: { u: '-u' }, scheme: 'euler', tolerance: 1e-3 }, /scheme: Euler steps have no estimate/],
  [{ rates: { u: '-u' }, tolerance: 1e-17 }, /tolerance: This is below the fields' rounding/],
  [{ rates: { u: '-u' }, let: { w: 'u' }, dt: 1 }, /let\.w: No rate uses this/],
] as const)('%j is refused', async ([method, message]) => {
  await expect(testRun(equations(method, { u: 1 }))).rejects.toThrow(message);
});
