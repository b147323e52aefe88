import { join } from 'node:path';
import { resumeLeg } from '@viola-sim/core/run/resume';
import { defineInitial, defineMethod, Fields, Hierarchy, Kernels, Mesh, run, testRun } from 'viola-sim';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { INSTALLATION } from '../packages/cli/dist/installation.js';
import { readTable, scratchFolder } from './support/command.js';
import { rowsOf } from './support/models.js';
import { lacksCompiler } from './support/parts.js';
import { leavesAfter, region } from './support/refined.js';

const lineWith = (refinement: object) => ({
  size: [32],
  length: 32,
  refinement: { levels: 1, block: 8, criteria: [region([10], [12])], ...refinement },
});
const WAVE = {
  backend: 'js',
  mesh: lineWith({}),
  model: {
    time: 'cosmic',
    expansion: { type: 'friedmann' },
    units: { planckMass: 40 },
    fields: { phi: { value: 1 } },
    potential: 'phi^2 / 2',
  },
  initial: [{ type: 'expression', set: { phi: '1 + sin(2 * pi * x / 32)' } }],
  methods: [{ type: 'symplectic', dt: 0.1 }],
  stop: { cycle: 4 },
};

describe('a tree that outgrows the memory', () => {
  const kick = defineMethod({
    type: 'kick',
    refinement: true,
    inject: { kernels: Kernels },
    fields: () => ({ needs: ['temperature'] }),
    create(_, { kernels }) {
      const kernel = kernels.compile({ assign: { temperature: 'temperature + 1' } });
      return { advance: () => kernel.run() };
    },
  });
  const configUpTo = (cycle: number) => ({
    backend: 'js',
    mesh: lineWith({ criteria: [{ type: 'expression', value: 'time', above: 0 }] }),
    initial: [{ type: 'expression', set: { temperature: 'sin(2 * pi * x / 32)' } }],
    methods: ['heat', { type: 'kick', schedule: { cycle: [4] } }],
    outputs: [{ type: 'means', schedule: { cycle: { every: 2 } } }, 'hierarchy'],
    stop: { cycle },
  });

  test.for([6, 4])('ends the run with a checkpoint, which goes on to cycle %d as if unbroken', async (stop) => {
    const [whole, broken] = [scratchFolder(), scratchFolder()];
    const options = { threads: 1, plugins: [kick] };
    await run(configUpTo(stop), { ...options, out: whole });

    const limit = vi.spyOn(process, 'constrainedMemory');
    onTestFinished(() => limit.mockRestore());
    const squeeze = defineInitial({
      type: 'squeeze',
      refinement: true,
      create: () => ({ apply() {}, start: () => void limit.mockReturnValue(1) }),
    });
    const config = configUpTo(stop);
    const plugins = [kick, squeeze];
    await expect(
      run({ ...config, initial: [...config.initial, 'squeeze'] }, { threads: 1, plugins, out: broken }),
    ).rejects.toThrow(/the run stops, with a checkpoint\. The criteria ask for 12 blocks/);
    limit.mockRestore();
    await resumeLeg(broken, {}, { installation: INSTALLATION, threads: 1, plugins });
    for (const table of ['means.csv', 'hierarchy.csv'])
      expect(readTable(join(broken, table))).toEqual(readTable(join(whole, table)));
  });
});

test('a range of H starts from the value that the lattice gives', async () => {
  const { run: result } = await leavesAfter({
    ...WAVE,
    outputs: [{ type: 'background', schedule: { hubble: { factor: 2 } } }],
  });
  expect(rowsOf(result, 'background.csv').map(({ cycle }) => cycle)).toEqual([0]);
});

test.for([
  [9, 5 * 5],
  [1e9, 8 * 8],
])('a buffer of %d sites refines %d root blocks', async ([buffer, count]) => {
  const refinement = { levels: 1, block: 8, buffer, criteria: [region([0, 0], [8, 8])] };
  const { sites } = await leavesAfter({
    backend: 'js',
    mesh: { size: [64, 64], length: 64, refinement },
    methods: ['heat'],
    stop: { cycle: 0 },
  });
  expect(sites.filter(({ level }) => level === 1)).toHaveLength(count * 4 * 64);
});

test('a root of more blocks than a tree can have is refused', async () => {
  const mesh = {
    ...lineWith({ criteria: [{ type: 'expression', value: 'x', above: 0 }] }),
    size: [16384, 16384, 16384],
  };
  await expect(testRun({ ...WAVE, mesh })).rejects.toThrow(/mesh\.size: The root has 8589934592 blocks/);
});

test('a fault in the schedule of rebuilds is named by its key', async () => {
  await expect(testRun({ ...WAVE, mesh: lineWith({ schedule: { cycles: { every: 2 } } }) })).rejects.toThrow(
    /mesh\.refinement\.schedule\.cycles: .*Did you mean "cycle"/,
  );
});

test.for([
  ['leaves that were listed in an earlier hook', /Call mesh\.blocks\(\) in each hook/],
  ['parents', /A parent has no values/],
] as const)('a view of %s is refused, and never out of date', async ([which, message]) => {
  const reader = defineMethod({
    type: 'reader',
    refinement: true,
    inject: { mesh: Mesh, fields: Fields, hierarchy: Hierarchy },
    create(_, { mesh, fields, hierarchy }) {
      let leaves;
      return {
        advance() {
          if (which === 'parents' || !leaves) leaves = mesh.blocks();
          for (const block of which === 'parents' ? hierarchy.blocks() : leaves) fields.readonlyView('phi', { block });
        },
      };
    },
  });
  const config = { ...WAVE, mesh: lineWith({ subcycle: false }), methods: [...WAVE.methods, 'reader'] };
  await expect(testRun(config, { plugins: [reader] })).rejects.toThrow(message);
});

test.skipIf(lacksCompiler())(
  'a run that has widened its fields goes on in 64 bits when refinement is added',
  async () => {
    const square = defineMethod({
      type: 'square',
      refinement: true,
      inject: { kernels: Kernels },
      fields: () => ({ provides: ['u'] }),
      create(_, { kernels }) {
        const kernel = kernels.compile({ assign: { u: 'u * u + 1 / 3' } });
        return { timeStep: () => 1, advance: () => kernel.run() };
      },
    });
    const widen = defineInitial({
      type: 'widen',
      inject: { fields: Fields },
      create: (_, { fields }) => ({ apply: () => fields.widen(['u']) }),
    });
    const [out, plugins] = [scratchFolder(), [square, widen]];
    const mesh = { size: [8], length: 8, precision: 32 };
    await run(
      { mesh, initial: ['widen'], methods: ['square'], outputs: ['means'], stop: { cycle: 1 } },
      { out, plugins },
    );
    const set = [
      'stop.cycle=2',
      'mesh.refinement={ levels: 1, block: 8, criteria: [{ type: expression, value: x, above: 9 }] }',
    ];
    await resumeLeg(out, { set }, { installation: INSTALLATION, plugins });
    expect(readTable(out, 'means.csv').at(-1)?.u_mean).toBeCloseTo(4 / 9, 14);
  },
);
