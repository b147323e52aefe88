import { spawnSync } from 'node:child_process';
import { cpSync, existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { defineMethod, defineOutput, defineRefine, defineRestrict, expr, Fields, Kernels, testRun } from 'viola-sim';
import { beforeAll, describe, expect, test } from 'vitest';
import { folderWith, readTable, ROOT, scratchFolder, succeed, viola } from './support/command.js';
import { rowsOf } from './support/models.js';
import { lacksMpi, startRanks } from './support/mpi.js';
import { lacks, lacksCompiler, works } from './support/parts.js';
import { BUBBLE, hashOf, leavesAfter, meanOver, region } from './support/refined.js';

const withRefinement = (changes: object, config: any = BUBBLE) => ({
  ...config,
  mesh: { ...config.mesh, refinement: { ...config.mesh.refinement, ...changes } },
});
const TABLES = ['means', 'energy', 'hierarchy'].map((type) => ({ type, schedule: { cycle: { every: 10 } } }));
const tablesIn = (...folder: string[]) =>
  TABLES.map(({ type }) => readTable(...folder, `${type}.csv`).filter(({ cycle }) => cycle >= 20));

describe.for(['js', 'native'])('on %s', (backend) => {
  test.skipIf(backend === 'native' && lacksCompiler()).for([true, false])(
    'threads and outputs, interpolated ones too, change neither the bits nor the tree, with subcycle: %s',
    async (subcycle) => {
      const config = { ...withRefinement({ subcycle }), backend };
      const plain = await leavesAfter(config);
      const outputs = [
        { type: 'spectra', schedule: { cycle: { every: 7 } } },
        { type: 'energy', schedule: { time: [1.3, 4.6], land: 'interpolate' } },
        { type: 'hierarchy', schedule: { cycle: { every: 3 } } },
      ];
      const busy = await leavesAfter({ ...config, outputs }, { threads: 3 });
      expect(hashOf(busy.sites)).toBe(hashOf(plain.sites));
      expect(rowsOf(busy.run, 'hierarchy.csv').some(({ cycle, created }) => cycle > 0 && created > 0)).toBe(true);
      for (const { residual } of rowsOf(busy.run, 'energy.csv')) expect(Math.abs(residual)).toBeLessThan(2e-3);
      expect(plain.run.warnings).toEqual([]);
    },
  );
});

describe('a refined run that is stored', () => {
  const cwd = folderWith({
    ...BUBBLE,
    derived: { where: 'x + 100 * y' },
    outputs: [
      ...TABLES,
      { type: 'dump', schedule: { cycle: [14] } },
      { type: 'dump', name: 'places', dir: 'PL', fields: ['where'], schedule: { cycle: [14] } },
    ],
    timers: ['performance'],
  });
  beforeAll(async () => {
    await succeed(viola(['run', 'config.yaml', '--out', 'whole'], { cwd }));
  });

  test('resumes between two rebuilds with the same bits', async () => {
    await succeed(viola(['resume', 'whole/DD0000', '--out', 'resumed', '--threads', '1'], { cwd }));
    expect(tablesIn(cwd, 'resumed')).toEqual(tablesIn(cwd, 'whole'));
  });

  test.skipIf(lacksMpi())('has the same bits on three ranks, and goes on from their dump on two', async () => {
    await succeed(startRanks(3, ['run', 'config.yaml', '--out', 'three', '--threads', '1'], { cwd }).done);
    expect(tablesIn(cwd, 'three')).toEqual(tablesIn(cwd, 'whole'));
    await succeed(startRanks(2, ['resume', 'three/DD0000', '--out', 'two', '--threads', '1'], { cwd }).done);
    expect(tablesIn(cwd, 'two')).toEqual(tablesIn(cwd, 'whole'));
  });

  test.skipIf(lacks('yt', works('/usr/bin/python3', '-c', 'import yt')))('opens in yt with all its levels', () => {
    const script = `import json, sys, yt
yt.set_log_level(50)
ds = yt.load(sys.argv[1]); data = ds.all_data()
error = abs(data['enzo', 'where'].d - data['index', 'x'].d - 100 * data['index', 'y'].d).max()
print(json.dumps([int(ds.index.max_level), float((data['index', 'dx'].d * data['index', 'dy'].d).sum()), float(error)]))`;
    const { stdout, stderr } = spawnSync('/usr/bin/python3', ['-c', script, join(cwd, 'whole/PL0000/places0000')], {
      encoding: 'utf8',
    });
    expect(stdout, stderr).not.toBe('');
    const [level, area, error] = JSON.parse(stdout);
    expect([level, area]).toEqual([2, 32 * 32]);
    expect(error).toBeLessThan(1e-10);
  });

  test('has each level and the rebuilds in performance.out, and its most blocks in run.json', () => {
    const text = readFileSync(join(cwd, 'whole/performance.out'), 'utf8');
    expect(text).toMatch(/\nLevel_0 [^\n]*\nLevel_1 [^\n]*\nLevel_2 [^]*\nRebuildHierarchy /);
    const last = readTable(cwd, 'whole/hierarchy.csv').slice(-3);
    // The last cycle but one had no rebuild either, so its finest leaves took four steps each.
    expect(text.match(/(?<=\nLevel_2( \S+){4} )\d+ \d+/g)?.at(-1)).toBe(`${4 * last[2].sites} ${last[2].blocks}`);
    const { mostBlocks } = JSON.parse(readFileSync(join(cwd, 'whole/run.json'), 'utf8'));
    expect(mostBlocks).toBeGreaterThanOrEqual(last.reduce((total, { blocks }) => total + blocks, 0));
  });

  test('may change its levels when it resumes, but not its blocks', async () => {
    await succeed(viola(['resume', 'whole/DD0000', '--out', 'fewer', '--set', 'mesh.refinement.levels=1'], { cwd }));
    expect(
      readTable(cwd, 'fewer/hierarchy.csv')
        .filter(({ cycle }) => cycle === 30)
        .map(({ level }) => level),
    ).toEqual([0, 1]);
    for (const set of ['mesh.refinement.block=16', 'mesh.refinement.levels=0']) {
      const { status, stderr } = await viola(['resume', 'whole/DD0000', '--out', 'other', '--set', set], { cwd });
      expect([status, stderr]).toEqual([2, expect.stringMatching(/mesh\.refinement.*cannot change/)]);
    }
  });
});

test('refinement can be added to a uniform run, whose dumps stay at format version 1', async () => {
  const { refinement, ...mesh } = BUBBLE.mesh;
  const cwd = folderWith({
    ...BUBBLE,
    mesh,
    stop: { cycle: 6 },
    outputs: [...TABLES, { type: 'dump', schedule: { cycle: [6, 10] } }],
  });
  await succeed(viola(['run', 'config.yaml', '--out', 'out'], { cwd }));
  await succeed(
    viola(['resume', 'out', '--set', `mesh.refinement=${JSON.stringify(refinement)}`, '--set', 'stop.cycle=20'], {
      cwd,
    }),
  );
  const versionOf = (name: string) =>
    JSON.parse(readFileSync(join(cwd, `out/DD${name}/data${name}.viola.json`), 'utf8')).formatVersion;
  expect(['0000', '0001'].map(versionOf)).toEqual([1, 2]);
  expect(readTable(cwd, 'out/hierarchy.csv').at(-1)).toMatchObject({
    cycle: 20,
    level: 2,
    leaves: expect.toSatisfy((count) => count > 0),
  });
});

test('a run folder of format version 2 resumes', async () => {
  const folder = join(scratchFolder(), 'run');
  cpSync(join(ROOT, 'test/samples/run-v2'), folder, { recursive: true });
  const stored = readTable(folder, 'energy.csv');
  await succeed(viola(['resume', folder, '--set', 'stop.cycle=8']));
  const rows = readTable(folder, 'energy.csv');
  expect(rows.slice(0, stored.length)).toEqual(stored);
  expect(rows.at(-1)).toMatchObject({ cycle: 8, total: expect.closeTo(stored[0].total, 3) });
});

describe('the criteria', () => {
  const line = (criteria: object[], more = {}) => ({
    mesh: { size: [128], length: 128, refinement: { levels: 3, block: 8, buffer: 0, criteria, ...more } },
    initial: [{ type: 'expression', set: { temperature: 'x' } }],
    methods: ['heat'],
    stop: { cycle: 0 },
  });
  const spanOf = (sites, level: number) => {
    const own = sites
      .filter((site) => site.level >= level)
      .map(({ position: [x], level: at }) => [x - 2 ** -at / 2, x + 2 ** -at / 2])
      .flat();
    return own.length > 0 ? [Math.min(...own), Math.max(...own)] : [];
  };

  test('give children to the blocks that hold a mark or that balance needs, and no others', async () => {
    const { sites } = await leavesAfter(line([region([64.1], [64.2])]));
    expect([1, 2, 3].map((level) => spanOf(sites, level))).toEqual([
      [56, 72],
      [60, 68],
      [64, 66],
    ]);
    expect(meanOver(sites, () => 1)).toBe(1);
    for (const { position, values } of sites) expect(values.temperature).toBe(position[0]);
  });

  test('grow by the buffer, round the box, and up to their own maxLevel', async () => {
    const { sites } = await leavesAfter(line([region([64.1], [64.2])], { buffer: 2.5 }));
    expect(spanOf(sites, 3)).toEqual([60, 68]);
    const wrapped = await leavesAfter(line([region([0], [1], { maxLevel: '3 - 2' })], { buffer: 1 }));
    expect(wrapped.sites.filter(({ level }) => level === 1).map(({ position: [x] }) => Math.floor(x / 8))).toEqual(
      [0, 15].flatMap((block) => Array(16).fill(block)),
    );
    expect(spanOf(wrapped.sites, 2)).toEqual([]);
  });

  test("may be a package's function of a block, with a Restrict of its own", async () => {
    const near = defineRefine({
      type: 'near',
      inject: { fields: Fields },
      create: (_, { fields }) => ({
        above: -0.5,
        value: (block, out) =>
          fields
            .readonlyView('temperature', { block })
            .forEach((value, _z, _y, ix) => (out[ix] = -Math.abs(value - 27 ** 3) / 1e3)),
      }),
    });
    const cubic = defineRestrict({
      type: 'cubic',
      create: () => ({ weights: { [-1]: -1 / 16, 0: 9 / 16, 1: 9 / 16, 2: -1 / 16 } }),
    });
    const config = {
      ...line([{ type: 'near' }, region([16], [40], { maxLevel: 1 })], { restrict: 'cubic', levels: 2 }),
      initial: [{ type: 'expression', set: { temperature: 'x^3' } }],
    };
    const { run, sites } = await leavesAfter(config, { plugins: [near, cubic] });
    expect(spanOf(sites, 2)).toEqual([]);
    // An average would be off by 3x/16.
    for (const site of [20, 27, 35]) expect(run.field('temperature').get(0, 0, site)).toBeCloseTo((site + 0.5) ** 3, 8);
    const closer = await leavesAfter(
      { ...config, initial: [{ type: 'expression', set: { temperature: '27^3 + 1e3 * (x - 27.1)' } }] },
      { plugins: [near, cubic] },
    );
    expect(spanOf(closer.sites, 2)).toEqual([24, 28]);
  });
});

test.for(['js', 'native'])(
  'a program of several stages sees a smooth field across levels, corners and walls, on %s',
  async (backend, { skip }) => {
    skip(backend === 'native' && lacksCompiler());
    const probe = defineMethod({
      type: 'probe',
      refinement: true,
      inject: { kernels: Kernels },
      fields: () => ({ provides: ['u', 'v'] }),
      create(_, { kernels }) {
        const step = kernels.compile({
          stages: [
            { assign: { u: 'x * y + 3 * z * y' } },
            { let: { slope: 'ddy(u + x * y)' }, assign: { u: 'ddx(slope) + ddz(slope)', v: expr.spacing(1) } },
          ],
        });
        return { timeStep: () => 1, advance: () => step.sweep() };
      },
    });
    const boundary = { type: 'fixed', value: 'x * y + 3 * z * y' };
    const mesh = {
      size: [16, 16, 16],
      length: 16,
      boundary,
      refinement: { levels: 2, block: 8, buffer: 0, criteria: [region([0, 7, 7], [1, 8, 8])] },
    };
    const { sites } = await leavesAfter(
      { mesh, backend, methods: ['probe'], stop: { cycle: 1 } },
      { plugins: [probe], threads: 2 },
    );
    expect(sites.reduce((most, { values }) => Math.max(most, Math.abs(values.u - 5)), 0)).toBeLessThan(1e-9);
    expect(sites.every(({ values, level }) => values.v === 2 ** -level)).toBe(true);
  },
);

test('an output without the flag sees the restricted root lattice, and the log says so', async () => {
  let mean = 0;
  const old = defineOutput({
    type: 'old',
    implicit: {},
    inject: { fields: Fields },
    create: (_, { fields }) => ({
      write: () => ((mean = 0), fields.readonlyView('phi').forEach((value) => (mean += value / 32 ** 2))),
    }),
  });
  const { run, sites } = await leavesAfter({ ...BUBBLE, stop: { cycle: 5 } }, { plugins: [old] });
  expect(mean).toBeCloseTo(
    meanOver(sites, ({ values }) => values.phi),
    12,
  );
  expect(readFileSync(join(run.folder, 'run.log'), 'utf8')).toMatch(/old.* sees the root lattice/);
});

test('a front that can outrun the buffer, and a vacuum beside subcycling, are warned of', async () => {
  expect((await leavesAfter(withRefinement({ buffer: 0.5 }))).run.warnings).toEqual([
    expect.stringContaining('light has gone further'),
  ]);
  const model = { ...BUBBLE.model, units: { planckMass: 40, frequency: 1e-5 }, potential: '1e-10 * (1 + phi^2)' };
  const config = {
    ...withRefinement({ criteria: [region([0, 0], [4, 4])] }),
    model,
    initial: ['vacuum'],
    stop: { cycle: 0 },
  };
  expect((await testRun(config)).warnings).toEqual([expect.stringContaining('drift out of phase')]);
});

test('resolution says when the finest level is not enough', async () => {
  const config = (levels: number) => ({
    ...withRefinement({ levels }),
    model: { ...BUBBLE.model, expansion: 'none' },
    initial: [{ type: 'expression', set: { phi: '1e-2 * exp(-(x - 16)^2 - (y - 16)^2) * cos(5.5 * x) - 1' } }],
    stop: { cycle: 0 },
  });
  const criteria = [region([12, 12], [20, 20])];
  const flat = { model: { time: 'cosmic', expansion: 'none', fields: { phi: {} }, potential: '(phi + 1)^2' } };
  expect((await testRun({ ...withRefinement({ criteria }, config(1)), ...flat })).warnings).toEqual([
    expect.stringContaining('raise mesh.refinement.levels'),
  ]);
  expect((await testRun({ ...withRefinement({ criteria }, config(3)), ...flat })).warnings).toEqual([]);
});

test.for([
  [{ backend: 'gpu' }, /backend: The GPU does not work on a refined mesh/],
  [{ methods: [{ type: 'symplectic-gpu', dt: 0.1 }] }, /The GPU does not work on a refined mesh/],
  [
    { methods: [{ type: 'homogeneous', dt: 0.1 }] },
    /method "homogeneous" does not work on a refined mesh.*refinement: true/,
  ],
  [{ methods: [{ type: 'poisson', source: 'phi', solver: 'fft' }] }, /solver "fft" does not work on a refined mesh/],
  [{ methods: [{ type: 'symplectic', dt: 0.1, order: 4 }] }, /order: .*subcycle to false/],
  [{ methods: [{ type: 'symplectic', dt: 0.5 }] }, /past the stability limit/],
  [{ model: { ...BUBBLE.model, stencil: 'defrost' } }, /defrost stencil does not work on a refined mesh/],
  [{ mesh: { ...BUBBLE.mesh, size: [32, 36] } }, /mesh\.size: .*multiple of the block's 8/],
  [withRefinement({ schedule: { wall: { every: 1 } } }), /wall clock/],
  [
    withRefinement({ criteria: [{ type: 'slope', fields: ['psi'], above: 1 }] }),
    /criteria\.0\.fields\.0: There is no field "psi"/,
  ],
  [withRefinement({ criteria: [] }), /at least one criterion/],
] as const)(
  'what a refined mesh cannot do is refused before any file is written, in case %#',
  async ([changes, message]) => {
    const cwd = folderWith({ ...BUBBLE, ...changes });
    const { status, stderr } = await viola(['run', 'config.yaml', '--out', 'out'], { cwd });
    expect(stderr).toMatch(message);
    expect([status, existsSync(join(cwd, 'out'))]).toEqual([2, false]);
  },
);
