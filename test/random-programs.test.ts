import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import * as fc from 'fast-check';
import { expr, testRun } from 'viola-sim';
import { describe, expect, test } from 'vitest';
import { folderWith, ROOT, succeed } from './support/command.js';
import { GPU_METHODS } from './support/gpu.js';
import { largestDifference } from './support/models.js';
import { lacksMpi, startRanks } from './support/mpi.js';
import { lacksCompiler } from './support/parts.js';
import { FIELDS, interpret, SPACING } from './support/programs/interpreter.js';
import plugins from './support/programs/trial-plugins.js';

/** For a longer hunt: VIOLA_SEED=7 VIOLA_TRIALS=200 npx vitest run test/random-programs.test.ts */
const [SEED, TRIALS] = [Number(process.env.VIOLA_SEED ?? 1), Number(process.env.VIOLA_TRIALS ?? 8)];
/** A stage reads this far at most: two sites in each of two `let`s, and two more itself. */
const REACH = 6;
const WALLS = ['outflow', 'reflecting', 'fixed', 'slanted'];

/** Formulas stay of order one however many follow each other, so that one tolerance serves all. */
function formulas(names: string[], dimensions: number, reach: number) {
  const step = (axis: number) => (axis < dimensions ? fc.integer({ min: -reach, max: reach }) : fc.constant(0));
  const load = fc
    .tuple(fc.constantFrom(...names), step(0), step(1), step(2))
    .map(([name, ...offset]) => expr.field(name, offset));
  const term = fc.oneof(
    { weight: 6, arbitrary: load },
    { weight: 1, arbitrary: fc.tuple(load, load).map(([x, y]) => expr.call('sin', expr.multiply(0.3, x, y))) },
    { weight: 1, arbitrary: load.map((x) => expr.multiply(expr.parameter('h'), x)) },
    {
      weight: 1,
      arbitrary: fc
        .nat(dimensions - 1)
        .map((axis) => expr.call('cos', expr.multiply(0.01, expr.coordinate(axis as 0)))),
    },
  );
  return fc
    .array(term, { minLength: 1, maxLength: 4 })
    .map((terms) =>
      expr.add(...terms.map((each, index) => expr.multiply((-1) ** index / (terms.length + index), each))),
    );
}

function stages(dimensions: number) {
  const stage = fc.tuple(fc.constantFrom(0, 0, 1, 2), fc.constantFrom(0, 1, 1, 2)).chain(([count, reach]) => {
    const lets = ['u', 'v'].slice(0, count);
    const formula = (known: string[]) => formulas([...FIELDS, ...known, ...known], dimensions, reach);
    const some = (names: string[]) =>
      fc.record(Object.fromEntries(names.map((name) => [name, formula(lets)])), { requiredKeys: [] });
    return fc.record({
      let: fc.record(Object.fromEntries(lets.map((name, index) => [name, formula(lets.slice(0, index))]))),
      assign: some(FIELDS),
      means: some(['mean']),
      minima: some(['least']),
      maxima: some(['most']),
    });
  });
  const numbered = (results: object, index: number) =>
    Object.fromEntries(Object.entries(results).map(([name, formula]) => [name + index, formula]));
  return fc.array(stage, { minLength: 1, maxLength: 4 }).map((list) =>
    list.map((each, index) => ({
      ...each,
      ...Object.fromEntries(['means', 'minima', 'maxima'].map((kind) => [kind, numbered(each[kind], index)])),
    })),
  );
}

/** `planes` are the lengths that the last axis may have. */
function trials(planes: number[], seed: number, count: number) {
  const others = {
    1: [],
    2: [fc.constantFrom(1, 3, 8, 13, 37, 64)],
    3: [fc.constantFrom(2, 5, 16, 19), fc.constantFrom(1, 2, 5, 9)],
  };
  const face = fc.constantFrom(...WALLS);
  const trial = fc.constantFrom(1, 2, 3, 3).chain((dimensions) =>
    fc.record({
      size: fc.tuple(...others[dimensions], fc.constantFrom(...planes, ...(dimensions === 1 ? [131, 1031] : []))),
      precision: fc.constantFrom(64, 64, 32),
      walls: fc.array(fc.option(fc.tuple(face, face), { freq: 2 }), { minLength: dimensions, maxLength: dimensions }),
      programs: fc.array(stages(dimensions), { minLength: 3, maxLength: 3 }),
    }),
  );
  return fc.sample(trial, { seed, numRuns: count, unbiased: true }).map((each, index) => {
    // Every fifth has a boundary that only the host can fill.
    const isOnHost = index % 5 === 4;
    return {
      ...each,
      index,
      isOnHost,
      walls: isOnHost ? each.walls.with(0, ['slanted-on-host', 'fixed']) : each.walls,
    };
  });
}

function configOf({ size, precision, walls, programs, isOnHost }, backend) {
  const options = { reflecting: { odd: ['b'] }, fixed: { value: '0.3 + x' } };
  const faces = walls.flatMap((pair, axis) => {
    const [lower, upper] = (pair ?? []).map((type) => ({ type, ...options[type] }));
    return pair ? [['xyz'[axis], { lower, upper }]] : [];
  });
  return {
    backend,
    mesh: { size, length: size.map((sites) => sites * SPACING), precision, boundary: Object.fromEntries(faces) },
    methods: [{ type: 'trial', programs: JSON.stringify(programs), ghosts: isOnHost ? REACH : 0 }],
    stop: { cycle: 1 },
    outputs: [{ type: 'checkpoint', schedule: {} }],
  };
}

function outcomesIn(folder: string) {
  const blocks = readdirSync(folder)
    .filter((name) => name.startsWith('block-'))
    .toSorted();
  const byRank = blocks.map((name) => JSON.parse(readFileSync(join(folder, name), 'utf8')));
  return byRank[0].map(({ results }, index) => ({
    results,
    values: Object.fromEntries(
      FIELDS.map((name) => [name, byRank.flatMap((outcomes) => outcomes[index].values[name])]),
    ),
  }));
}

const inProcess = async (trial, backend, threads) =>
  outcomesIn((await testRun(configOf(trial, backend), { plugins, threads })).folder);

function expectInterpreted(trial, outcomes) {
  // A wall's value grows with x, and so does its rounding.
  const tolerance = (trial.precision === 32 ? 2 ** -21 : 2 ** -45) * (4 + trial.size[0] * SPACING);
  trial.programs.forEach((program, index) => {
    const [wanted, found] = [interpret(program, trial), outcomes[index]];
    for (const name of FIELDS)
      expect(largestDifference(found.values[name], wanted.values[name]), `${name} of program ${index}`).toBeLessThan(
        tolerance,
      );
    expect(Object.keys(found.results).toSorted()).toEqual(Object.keys(wanted.results).toSorted());
    for (const [name, value] of Object.entries<number>(wanted.results))
      expect(Math.abs(found.results[name] - value), `${name} of program ${index}`).toBeLessThan(tolerance);
  });
}

/** Where the lattice has planes enough, the device's buffers hold about half of them. */
function gpuFor({ size, index }) {
  const isSplit = size.at(-1) >= 29 && index % 2 === 0;
  const bufferBytes = isSplit
    ? 8 * FIELDS.length * size.slice(0, -1).reduce((sites, side) => sites * side, size.at(-1) / 2 + 2 * REACH)
    : undefined;
  return { type: 'gpu', adapter: GPU_METHODS[0].adapter, bufferBytes };
}
const lacksGpu = GPU_METHODS.length === 0;

describe.for(trials([1, 2, 3, 7, 12, 29], SEED, TRIALS))('trial $index, on $size in $precision bits', (trial) => {
  test.for(['js', 'native'])(
    '%s follows the interpreter, with the same bits on 1 to 3 threads',
    async (backend, { skip }) => {
      skip(backend === 'native' && lacksCompiler());
      const alone = await inProcess(trial, backend, 1);
      expectInterpreted(trial, alone);
      expect(await inProcess(trial, backend, 2 + (trial.index % 2))).toEqual(alone);
    },
  );

  test.skipIf(lacksGpu)('the GPU follows the interpreter', async () => {
    const run = await testRun(configOf(trial, gpuFor(trial)), { plugins, threads: 1 });
    expectInterpreted(trial, outcomesIn(run.folder));
    expect(readFileSync(join(run.folder, 'run.log'), 'utf8').includes('sweeps on the host')).toBe(trial.isOnHost);
  });
});

describe.skipIf(lacksMpi()).for(trials([19, 24, 41], SEED + 1, TRIALS / 2))(
  'trial $index, on $size in $precision bits',
  (trial) => {
    const backend = ['native', 'js', 'gpu'][trial.index % 3];
    const ranks = 2 + (trial.index % 2);
    test.skipIf(backend === 'gpu' ? lacksGpu : lacksCompiler())(
      `${backend} on ${ranks} ranks has the bits of one`,
      async () => {
        const choice = backend === 'gpu' ? gpuFor(trial) : backend;
        const cwd = folderWith({
          ...configOf(trial, choice),
          plugins: [join(ROOT, 'test/support/programs/trial-plugins.js')],
        });
        await succeed(
          startRanks(ranks, ['run', 'config.yaml', '--out', 'out', '--threads', String(4 - ranks)], { cwd }).done,
        );
        const shared = outcomesIn(join(cwd, 'out'));
        expectInterpreted(trial, shared);
        expect(shared).toEqual(await inProcess(trial, choice, 1));
      },
    );
  },
);
