import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { defineOutput, Log, testRun } from 'viola-sim';
import { describe, expect, test } from 'vitest';
import { folderWith, succeed, viola } from './support/command.js';
import { BACKENDS } from './support/gpu.js';
import { quartic, ROUGH, rowsOf } from './support/models.js';

const warningsIn = (folder: string) => JSON.parse(readFileSync(join(folder, 'run.json'), 'utf8')).warnings;
const residualsIn = (folder: string) => warningsIn(folder).filter(({ code }) => code === 'residual');

/** Slow roll in λφ⁴. With too long a step the constraint fails early on, and has recovered by the end. */
const inflation = (method: object) => ({
  parameters: { lambda: 1e-9, phi0: 21.3323 },
  mesh: { size: [4], length: 1000 },
  model: {
    units: { field: 'phi0', frequency: 'sqrt(lambda) * phi0' },
    time: 'cosmic',
    fields: { phi: { value: 'phi0', velocity: -7.7895e-4 } },
    potential: 'lambda / 4 * phi^4',
  },
  methods: [{ type: 'symplectic', ...method }],
  stop: { time: 100 },
  outputs: ['background', 'energy'],
});

/** A field of unit mass with a millionth of the energy, in radiation that starts at H = 0.05. */
const spectator = (method: object, expansion: object) => ({
  mesh: { size: [4], length: 100 },
  model: {
    units: { field: 2e-4 },
    time: 'cosmic',
    expansion,
    fields: { phi: { value: 2e-4 } },
    potential: 'phi^2 / 2',
  },
  methods: [{ type: 'symplectic', ...method }],
  stop: { time: 100 },
  outputs: ['energy'],
});
const RADIATION = [
  { type: 'friedmann', radiation: 0.0075 },
  { type: 'power-law', w: 1 / 3, hubble: 0.05 },
];

describe.for(BACKENDS)('on $name', ({ backend }) => {
  test('a residual that recovers before any output is found', async () => {
    const run = await testRun({ ...inflation({ dt: 0.1 }), backend });
    expect(Math.abs(rowsOf(run, 'energy.csv').at(-1)!.residual)).toBeLessThan(0.01);
    expect(residualsIn(run.folder)).toMatchObject([
      { cycle: 1, time: 0.1, message: expect.stringContaining('smaller dt') },
    ]);
  });

  test("a fluid does not hide the fields' error", async () => {
    const run = await testRun({ ...spectator({ dt: 1 }, RADIATION[0]), backend });
    expect(Math.abs(rowsOf(run, 'energy.csv').at(-1)!.residual)).toBeLessThan(0.002);
    expect(residualsIn(run.folder)).toMatchObject([{ message: expect.stringContaining("fields' own energy") }]);
  });
});

describe.for(['symplectic', 'homogeneous'])('with %s', (type) => {
  test('inflation has a finding with a long step, and with a short one none, and the right e-folds', async () => {
    expect(residualsIn((await testRun(inflation({ type, dt: 0.1 }))).folder)).toHaveLength(1);
    const run = await testRun(inflation({ type, dt: 0.005, order: 6 }));
    expect(run.warnings).toEqual([]);
    expect(rowsOf(run, 'background.csv').at(-1)!.efolds).toBeCloseTo(58.2214, 3);
  });

  test.for(RADIATION)('so has a spectator on a $type background', async (expansion) => {
    expect(residualsIn((await testRun(spectator({ type, dt: 1 }, expansion))).folder)).toHaveLength(1);
    for (const method of [{ dt: 0.1 }, { dt: 0.8, order: 8 }]) {
      const run = await testRun(spectator({ type, ...method }, expansion));
      const { phi_kinetic: kinetic, potential_total: potential } = rowsOf(run, 'energy.csv').at(-1)!;
      expect(run.warnings).toEqual([]);
      expect(kinetic + potential).toBeCloseTo(0.0137, 3);
    }
  });
});

test.for([
  { order: 2, dt: 0.02, expansion: 'friedmann' },
  { order: 2, dt: 0.02, expansion: 'none' },
  { order: 4, dt: 0.04, expansion: 'friedmann' },
])(
  "the sweeps' estimate follows the measured residual, at order $order with $expansion",
  async ({ expansion, ...step }) => {
    const shown: number[] = [];
    const reader = defineOutput({
      type: 'reader',
      implicit: { schedule: { cycle: { every: 1, from: 1 } } },
      inject: { log: Log },
      create: (_, { log }) => ({ write: () => void shown.push((log as any).shown.get('residual')) }),
    });
    const outputs = [{ type: 'energy', schedule: { cycle: { every: 1 } } }];
    const config = quartic({
      model: { expansion },
      initial: ROUGH,
      methods: [{ type: 'symplectic', ...step }],
      outputs,
    });
    const measured = rowsOf(await testRun(config, { plugins: [reader] }), 'energy.csv').map(({ residual }) => residual);
    const largest = Math.max(...measured.map(Math.abs));
    const worst = Math.max(...shown.map((estimate, cycle) => Math.abs(estimate - measured[cycle])));
    expect(largest).toBeGreaterThan(1e-4);
    expect(worst).toBeLessThan(Math.max(0.1 * largest, 1e-4));
  },
);

test('parts of the energy that cancel raise no alarm', async () => {
  // The kinetic energy is within 1e-6 of minus the potential's.
  const model = { expansion: 'none', fields: { phi: { velocity: 1 } }, potential: 'phi^2 / 2 - 0.499999' };
  const config = {
    mesh: { size: [4], length: 4 },
    model,
    methods: [{ type: 'symplectic', dt: 0.1 }],
    stop: { time: 10 },
  };
  const run = await testRun({ ...config, outputs: [{ type: 'energy', schedule: { cycle: { every: 5 } } }] });
  expect(Math.max(...rowsOf(run, 'energy.csv').map(({ residual }) => Math.abs(residual)))).toBeGreaterThan(1);
  expect(run.warnings).toEqual([]);
});

test("nor does the rounding of a potential whose terms cancel at the fields' minimum", async () => {
  const run = await testRun({
    mesh: { size: [32], length: 32, precision: 32 },
    model: {
      expansion: 'none',
      fields: { phi: { value: 1.3 } },
      potential: 'phi^4 / 4 - 1.3^2 * phi^2 / 2 + 1.3^4 / 4',
    },
    initial: [{ type: 'expression', add: { phi: '3e-4 * sin(pi * x / 16)' } }],
    methods: [{ type: 'symplectic', dt: 0.02 }],
    stop: { time: 10 },
  });
  expect(residualsIn(run.folder)).toEqual([]);
});

test('a finding has the same cycle whatever the outputs, and is made once across a restart', async () => {
  const config = quartic({
    initial: ['vacuum', ...ROUGH],
    methods: [{ type: 'symplectic', dt: 0.028 }],
    model: { fields: { phi: { value: 'phi0', velocity: 0 }, chi: { value: 0.3 } } },
    stop: { cycle: 60 },
  });
  const cwd = folderWith({ ...config, outputs: [{ type: 'dump', schedule: { cycle: [1, 30] } }] });
  await succeed(viola(['run', 'config.yaml', '--out', 'whole'], { cwd }));
  const found = residualsIn(join(cwd, 'whole'));
  expect(found).toHaveLength(1);
  expect(found[0].cycle).toBeGreaterThan(1);
  expect(residualsIn((await testRun(config, { threads: 2 })).folder)).toEqual(found);
  for (const dump of ['DD0000', 'DD0001']) {
    await succeed(viola(['resume', `whole/${dump}`, '--out', dump], { cwd }));
    expect(residualsIn(join(cwd, dump))).toEqual(found);
  }
});
