import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { defineMethod, testRun } from 'viola-sim';
import { expect, test } from 'vitest';
import { INSTALLATION } from '../packages/cli/dist/installation.js';
import { sourceOf } from '../packages/cli/dist/program.js';
import { compare } from '../packages/sweep/dist/converge/compare.js';
import { designTest } from '../packages/sweep/dist/converge/design.js';
import { measure } from '../packages/sweep/dist/converge/measure.js';
import { Results } from '../packages/sweep/dist/converge/results.js';
import { resampled } from '../packages/sweep/dist/converge/tracks.js';
import { lacksBrowser, openPage } from './support/browser.js';
import { folderWith, readTable, succeed, viola } from './support/command.js';

const NO_CHECKPOINT = { type: 'checkpoint', schedule: {}, atEnd: false };
const converge = (cwd: string, ...args: string[]) =>
  viola(['converge', 'config.yaml', '--out', 'out', '--threads', '1', '--jobs', '2', ...args], { cwd });
const recordOf = (cwd: string, run: string) => JSON.parse(readFileSync(join(cwd, 'out', run, 'run.json'), 'utf8'));
const rowOf = (cwd: string, column: string, change: string) =>
  readTable(cwd, 'out/convergence.csv').find((row) => row.column === column && row.change === change)!;

/** A standing wave of a free field, with k = 2π/8 and a mass of 1. */
function wave(dt: number, rest: object = {}) {
  return {
    parameters: { side: 8, sites: 16 },
    mesh: { size: ['sites'], length: 'side' },
    model: { expansion: 'none', fields: { phi: {} }, potential: 'phi^2 / 2' },
    initial: [{ type: 'expression', set: { phi: 'sin(2 * pi * x / side + 1)' } }],
    methods: [{ type: 'symplectic', dt }],
    backend: 'js',
    stop: { cycle: 200 },
    outputs: [{ type: 'means', schedule: { cycle: { every: 5 } } }, 'energy', NO_CHECKPOINT],
    ...rest,
  };
}

/** The variance of that wave, from the dispersion relation of the leapfrog on a lattice. */
function varianceAt(time: number, dt: number, spacing: number) {
  const omega = Math.hypot(1, (2 * Math.sin((Math.PI * spacing) / 8)) / spacing);
  return Math.cos((2 * Math.asin((omega * dt) / 2) * time) / dt) ** 2 / 2;
}

function expected(times: number[], one: [number, number], other: [number, number]) {
  const gaps = times.map((time) => 2 * Math.abs(varianceAt(time, ...one) - varianceAt(time, ...other)));
  const until = times.at(gaps.some((gap) => gap >= 0.01) ? gaps.findIndex((gap) => gap >= 0.01) - 1 : -1)!;
  return { difference: expect.closeTo(Math.max(...gaps), 10), until: expect.closeTo(until, 10) };
}

test("a wave's differences are those of its dispersion relation, though it is scheduled in cycles", async () => {
  const cwd = folderWith(wave(0.1));
  const { stderr } = await succeed(converge(cwd));
  expect(stderr).toMatch(/^step +half the step +16 +0.05 +6400 +2×.*\n.*\n.*\nin all +26000 +8×.*\nWriting/m);
  const times = Array.from({ length: 41 }, (_, index) => index / 2);
  const base: [number, number] = [0.1, 0.5];
  expect(rowOf(cwd, 'phi_variance', 'step')).toMatchObject({
    ...expected(times, base, [0.05, 0.5]),
    table: 'means',
    verdict: 'differs',
  });
  expect(rowOf(cwd, 'phi_variance', 'spacing')).toMatchObject(expected(times, base, [0.1, 0.25]));
  expect(rowOf(cwd, 'phi_variance', 'volume')).toMatchObject({ ...expected(times, base, base), verdict: 'converged' });
  for (const change of ['step', 'spacing', 'volume']) expect(rowOf(cwd, 'phi_mean', change).verdict).toBe('noise');
  expect(rowOf(cwd, 'residual', 'step').verdict).toBe('residual');
  if (lacksBrowser()) return;
  const { faults, figure } = await openPage(join(cwd, 'out/convergence.html'));
  expect(await figure('means.phi_variance').locator('.scatterlayer .trace').count()).toBeGreaterThanOrEqual(4);
  expect(await figure('Differences with half the step').locator('.legend').textContent()).toContain('phi_variance');
  expect(faults).toEqual([]);
});

test('a column that is never finite is not called converged', async () => {
  const outputs = [{ type: 'expression', columns: { square: 'phi^2', broken: 'log(-1 - phi^2)' } }, NO_CHECKPOINT];
  const cwd = folderWith(wave(0.1, { outputs, stop: { cycle: 4 } }));
  const { stdout, stderr } = await succeed(converge(cwd, '--only', 'step'));
  expect(stdout + stderr).toContain('broken is never finite, and was not compared');
  expect(readTable(cwd, 'out/convergence.csv').map(({ column }) => column)).toEqual(['square']);
});

test('a finer lattice that needs a shorter step is compared at that step, and at the times of the base run', async () => {
  // The rows land after their times: at multiples of 0.3, where half the step would have others.
  const outputs = [{ type: 'means', schedule: { time: { every: 1 } } }, NO_CHECKPOINT];
  const cwd = folderWith(wave(0.3, { stop: { time: 9 }, outputs }));
  const { stderr } = await succeed(converge(cwd, '--only', 'spacing', '--seeds', '1'));
  expect(stderr).toContain('needs a shorter step');
  const times = Array.from({ length: 10 }, (_, index) => 0.3 * Math.ceil(index / 0.3 - 1e-9));
  expect(rowOf(cwd, 'phi_variance', 'step')).toMatchObject(expected(times, [0.3, 0.5], [0.15, 0.5]));
  expect(rowOf(cwd, 'phi_variance', 'spacing')).toMatchObject(expected(times, [0.15, 0.5], [0.15, 0.25]));
});

test('a method with a Courant number is refined, and the mean over one lump is known to fall with the volume', async () => {
  const cwd = folderWith({
    mesh: { size: [32, 1], length: [8, 3] },
    initial: [{ type: 'expression', set: { temperature: 'exp(-4 * (x - 4)^2)' } }],
    methods: ['heat'],
    stop: { cycle: 8 },
    outputs: ['means', NO_CHECKPOINT],
  });
  await succeed(converge(cwd, '--seeds', '1', '--backend', 'js'));
  const [base, step, spacing, volume] = ['base', 'step', 'spacing', 'volume'].map((run) => recordOf(cwd, run));
  expect(step.legs[0].to).toEqual({ cycle: 16, time: expect.closeTo(base.legs[0].to.time, 12) });
  expect(spacing.legs[0].to.time).toBeCloseTo(base.legs[0].to.time, 12);
  expect(volume.config).toMatchObject({ backend: 'js', mesh: { size: [64, 1], length: [16, 3] } });
  expect(rowOf(cwd, 'temperature_mean', 'volume')).toMatchObject({ difference: expect.closeTo(0.5), verdict: 'box' });
});

test("another box's draw is told from the further modes of a finer vacuum, in spectra too", async () => {
  const cwd = folderWith(
    wave(0.05, {
      mesh: { size: [128], length: 64 },
      initial: ['vacuum'],
      stop: { time: 4 },
      outputs: [...['means', 'spectra'].map((type) => ({ type, schedule: { time: { every: 0.5 } } })), NO_CHECKPOINT],
    }),
  );
  const { stderr } = await succeed(converge(cwd, '--only', 'spacing,volume', '--seeds', '4'));
  expect(rowOf(cwd, 'phi_variance', 'volume').difference).toBeGreaterThan(0.01);
  expect(rowOf(cwd, 'phi_variance', 'volume').verdict).toBe('scatter');
  expect(rowOf(cwd, 'power', 'volume')).toMatchObject({ series: 'phi', verdict: 'scatter' });
  expect(rowOf(cwd, 'variance', 'volume').verdict).toBe('box');
  expect(rowOf(cwd, 'phi_variance', 'spacing')).toMatchObject({ verdict: 'differs', until: 0 });
  expect(stderr).toContain('"cutoff"');
});

test('shells of half the width are merged, and shifted bins interpolated', () => {
  expect(resampled([0, 4, 8, 0, 0, 4, 0], [0.5, 1, 1.5, 2, 2.5, 3, 3.5], [1, 2, 3])).toEqual([4, 2, 2]);
  expect(resampled([1, 3, 7, 2], [0.5, 1.5, 2.5, 3.5], [1, 2, 3])).toEqual([2, 5, 4.5]);
  expect(resampled([1, 3, 2], [0, 1, 2], [11, 12])).toEqual([0, 0]);
  expect(resampled([0.2, 0.7, 1], [0, 1, 2], [11, 12])).toEqual([1, 1]);
});

test('among 2048 shells of one mode each, chance is not taken for a difference, and a changed power is', () => {
  let state = 1;
  const uniform = () => (state = (state * 48271) % (2 ** 31 - 1)) / (2 ** 31 - 1);
  const spectrum = (power = 1) => [Array.from({ length: 2048 }, () => -power * Math.log(uniform()))];
  const alarms = (power: number) =>
    Array.from({ length: 40 }, () => Array.from({ length: 5 }, () => spectrum())).filter(
      (seeds) => measure(seeds[0], spectrum(power), seeds).isReal,
    ).length;
  expect(alarms(1)).toBeLessThanOrEqual(2);
  expect(alarms(3)).toBe(40);
});

test('a run that fails leaves the others compared, and a repeat does only what is left', async () => {
  const config = wave(0.1, { plugins: ['./fussy.js'], outputs: ['means', 'fussy', NO_CHECKPOINT] });
  const cwd = folderWith(config);
  writeFileSync(join(cwd, 'broken'), '');
  writeFileSync(
    join(cwd, 'fussy.js'),
    `import { existsSync } from 'node:fs';
    import { defineOutput, Mesh, RunError } from 'viola-sim';
    export default defineOutput({
      type: 'fussy',
      inject: { mesh: Mesh },
      create: (_, { mesh }) => ({
        write() {
          if (mesh.sites > 16 && existsSync('broken')) throw new RunError('Too many sites.');
        },
      }),
    });`,
  );
  const flags = ['--only', 'step,volume', '--seeds', '1'];
  const { status, stderr } = await converge(cwd, ...flags);
  expect([status, stderr]).toEqual([1, expect.stringMatching(/Error: The run volume .* failed: Too many sites/)]);
  expect(rowOf(cwd, 'phi_variance', 'step').difference).toEqual(expected([0, 20], [0.1, 0.5], [0.05, 0.5]).difference);
  expect(rowOf(cwd, 'phi_variance', 'volume')).toBeUndefined();
  expect(readFileSync(join(cwd, 'out/convergence.html'), 'utf8')).toContain('Too many sites.');
  rmSync(join(cwd, 'broken'));
  expect((await succeed(converge(cwd, ...flags))).stderr).toContain('1 of 3 runs to do');
  expect(rowOf(cwd, 'phi_variance', 'volume').verdict).toBe('converged');
  expect((await converge(cwd, '--set', 'stop.cycle=100')).stderr).toMatch(/different convergence test.*\n.*stop.cycle/);
});

test('a lattice that is read from a file cannot be tested in its volume', async () => {
  const { folder } = await testRun(wave(0.1, { stop: { cycle: 0 }, outputs: [{ type: 'dump' }] }));
  const file = join(folder, 'DD0000');
  const cwd = folderWith(wave(0.1, { initial: [{ type: 'file', file }] }));
  const { status, stderr } = await converge(cwd);
  expect(stderr).toMatch(/twice the box cannot be made.*initial.0 reads a file.*\n.*add --only step,spacing\./);
  expect([status, existsSync(join(cwd, 'out'))]).toEqual([2, false]);
});

const designOf = (config: Parameters<typeof sourceOf>[0]) =>
  designTest(sourceOf(config), { only: ['step'] }, { installation: INSTALLATION });

async function resultsOf(config: Parameters<typeof sourceOf>[0], set: readonly string[]) {
  const { folder } = await testRun(config, { set, threads: 1 });
  return new Results(folder, JSON.parse(readFileSync(join(folder, 'run.json'), 'utf8')));
}

test.each([
  { type: 'symplectic', dt: 'auto' },
  { type: 'symplectic', dt: 'auto', tolerance: 0.9 },
  { type: 'runge-kutta', tolerance: 1e-4 },
])('%j gets the tolerance that halves its steps', async (method) => {
  const config = wave(0, { methods: [method], stop: { time: 10 }, outputs: ['means', NO_CHECKPOINT] });
  const { changed, repeats } = await designOf(config);
  const [base, step] = [await resultsOf(config, []), await resultsOf(config, changed[0].overrides)];
  expect(step.end.cycle / base.end.cycle).toBeGreaterThan(1.7);
  expect(step.end.cycle / base.end.cycle).toBeLessThan(3.6);
  expect(repeats).toHaveLength(1);
});

test('a step that a schedule cuts short in both runs is not called converged', async () => {
  const outputs = [{ type: 'means', schedule: { time: { every: 0.04 }, land: 'exact' } }, NO_CHECKPOINT];
  const config = wave(0.1, { stop: { time: 1 }, outputs });
  const design = await designOf(config);
  const runs = new Map<string, Results>();
  for (const { name, overrides } of [design.base, ...design.changed])
    runs.set(name, await resultsOf(config, overrides));
  expect(compare(design, runs)).toEqual({ columns: [], notes: [expect.stringContaining('so it tests nothing')] });
});

const UNTIMED = defineMethod({ type: 'untimed', create: () => ({ timeStep: () => 0.1, advance() {} }) });

test.each([
  [{ outputs: [] }, {}, /writes no table/],
  [{ stop: { wall: 1 } }, {}, /wall clock alone/],
  [{}, { seeds: 3 }, /No entry of "initial" takes a seed/],
  [{ mesh: { size: [1], length: 1 } }, { only: ['volume'] }, /nothing to test.*one site/],
  [{ methods: ['untimed'] }, {}, /"untimed", so it cannot be halved.\nTo test the rest, add --only spacing,volume/],
] as const)('%j with %j is refused', async (changes, options, message) => {
  const registryFor: typeof INSTALLATION.registryFor = (source, extra = []) =>
    INSTALLATION.registryFor(source, [UNTIMED, ...extra]);
  const context = { installation: { ...INSTALLATION, registryFor } };
  await expect(designTest(sourceOf(wave(0.1, changes)), options, context)).rejects.toThrow(message);
});
