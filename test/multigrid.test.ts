import { defineBoundary, testRun } from 'viola-sim';
import { expect, test } from 'vitest';
import { folderWith, readTable, succeed, viola } from './support/command.js';
import { lacksMpi, startRanks } from './support/mpi.js';
import { leavesAfter, region } from './support/refined.js';

/** It has waves of every length, and a mean. */
const sourceIn = (dimensions: number) =>
  `1 + sin(1e3 * (${['x^2', 'y^3', 'z^2'].slice(0, dimensions).join(' + ')})) + 9 * x`;
const problem = (mesh: { size: number[] } & Record<string, unknown>, solver: object | string) => ({
  mesh: { length: 1, ...mesh },
  backend: 'js',
  methods: [{ type: 'poisson', source: sourceIn(mesh.size.length), solver }],
  stop: { cycle: 0 },
});
const within = (maxIterations: number) => ({ type: 'multigrid', maxIterations });
const WALLS = { x: { lower: { type: 'fixed', value: 'y' }, upper: 'reflecting' }, y: 'outflow' };
const REFINEMENT = { levels: 2, block: 8, buffer: 0, criteria: [region([0, 0.4], [0.2, 0.6])] };

test.for([
  [{ size: [32, 32, 32] }, 12],
  [{ size: [32, 32, 32], boundary: 'fixed' }, 12],
  [{ size: [128, 128], boundary: WALLS }, 12],
  [{ size: [32, 32], length: 1e-20, boundary: { type: 'fixed', value: '1e9 * (1 + 1e20 * x)' } }, 12],
  [{ size: [23, 37, 19], boundary: 'reflecting' }, 16],
  [{ size: [128, 8, 4], length: [32, 2, 1], boundary: { z: 'fixed' } }, 16],
  [{ size: [64, 64], length: [1, 20] }, 16],
  [{ size: [301], boundary: 'fixed' }, 16],
  [{ size: [64, 64], refinement: REFINEMENT }, 12],
  [{ size: [64, 64], boundary: WALLS, refinement: REFINEMENT }, 12],
] as const)("on %j it finds cg's solution within %d iterations", async ([mesh, most]) => {
  const [found, wanted] = [
    await leavesAfter(problem(mesh as any, within(most))),
    await leavesAfter(problem(mesh as any, 'cg')),
  ].map(({ sites }) => sites.map(({ values }) => values.potential));
  const size = wanted.reduce((largest, value) => Math.max(largest, Math.abs(value)), 0);
  expect(found.reduce((worst, value, site) => Math.max(worst, Math.abs(value - wanted[site])), 0)).toBeLessThan(
    1e-8 * size,
  );
});

test('it follows a tree that changes, and a boundary that has only a rule', async () => {
  const grounded = defineBoundary({ type: 'grounded', create: () => ({ rule: () => (mirror) => -mirror }) });
  const refinement = {
    levels: 2,
    block: 8,
    schedule: { cycle: { every: 1, from: 1 } },
    criteria: [region([0.5, 0.5], [0.6, 0.6])],
  };
  const solutionWith = async (boundary: string, solver: object | string) => {
    const config = problem({ size: [32, 32], boundary, refinement }, solver);
    const { sites } = await leavesAfter(
      { ...config, methods: ['heat', ...config.methods], stop: { cycle: 3 } },
      { plugins: [grounded] },
    );
    expect(sites.some(({ level }) => level === 2)).toBe(true);
    return sites.map(({ values }) => values.potential);
  };
  const wanted = await solutionWith('fixed', 'cg');
  expect(await solutionWith('grounded', within(12))).toEqual(wanted.map((value) => expect.closeTo(value, 8)));
});

test('too few iterations end the run', async () => {
  await expect(testRun(problem({ size: [32, 32] }, within(2)))).rejects.toThrow(/multigrid solver left a residual/);
});

test.skipIf(lacksMpi()).for([{ size: [50, 38, 46] }, { size: [256, 128], boundary: WALLS, refinement: REFINEMENT }])(
  'it has the same bits on three ranks, on %j',
  async (mesh) => {
    const cwd = folderWith({ ...problem(mesh, 'multigrid'), outputs: ['means'] });
    await succeed(viola(['run', 'config.yaml', '--out', 'one', '--threads', '2'], { cwd }));
    await succeed(startRanks(3, ['run', 'config.yaml', '--out', 'three', '--threads', '1'], { cwd }).done);
    expect(readTable(cwd, 'three/means.csv')).toEqual(readTable(cwd, 'one/means.csv'));
  },
);
