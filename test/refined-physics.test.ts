import { testRun } from 'viola-sim';
import { describe, expect, test } from 'vitest';
import { quartic, ROUGH, rowsOf } from './support/models.js';
import { leavesAfter, meanOver, region } from './support/refined.js';

const free = (mass: number) => ({
  time: 'cosmic',
  expansion: 'none',
  fields: { phi: {} },
  potential: `${mass}^2 / 2 * phi^2`,
});

describe.for([
  { subcycle: true, order: 2 },
  { subcycle: false, order: 4 },
])('with subcycle: $subcycle and order $order', ({ subcycle, order }) => {
  test('a region over the whole box gives the uniform fine run, with expansion and waves', async () => {
    const outputs = ['background', 'energy'].map((type) => ({ type }));
    const base = { model: { waves: true }, initial: ROUGH, outputs };
    const length = [12, 12, 12];
    const refinement = { levels: 1, block: 8, subcycle, criteria: [region([0, 0, 0], length)] };
    const step = (dt: number) => ({
      methods: [{ type: 'symplectic', dt, order }],
      stop: { cycle: Math.round(2 / dt) },
    });
    const uniform = await testRun(quartic({ ...base, ...step(0.01), mesh: { size: [16, 16, 16], length } }));
    const { run, sites } = await leavesAfter(
      quartic({ ...base, ...step(0.02), mesh: { size: [8, 8, 8], length, refinement } }),
    );
    expect(sites).toHaveLength(16 ** 3);
    for (const name of ['phi', 'chi', 'chi_momentum', 'wave_xy', 'wave_yy_momentum']) {
      const wanted = sites.map(({ position: [x, y, z] }) =>
        uniform.field(name).get(...([z, y, x].map((at) => Math.floor(at / 0.75)) as [0, 0, 0])),
      );
      const worst = Math.max(...sites.map(({ values }, index) => Math.abs(values[name] - wanted[index])));
      expect(worst / Math.max(...wanted.map(Math.abs)), name).toBeLessThan(1e-10);
    }
    for (const [table, column] of [
      ['background.csv', 'scale_factor'],
      ['energy.csv', 'chi_gradient'],
    ])
      expect(rowsOf(run, table).at(-1)![column] / rowsOf(uniform, table).at(-1)![column]).toBeCloseTo(1, 10);
  });
});

describe('a wave that crosses a fine region', () => {
  async function errors(size: number, dimensions: number) {
    const waves = [2 * Math.PI, 4 * Math.PI].slice(0, dimensions);
    const frequency = Math.hypot(2, ...waves);
    const phase = `${waves.map((k, axis) => `${k} * ${'xy'[axis]}`).join(' + ')} + 0.3`;
    const all = (value: number) => waves.map(() => value);
    const { sites } = await leavesAfter({
      mesh: {
        size: all(size),
        length: 1,
        refinement: { levels: 1, block: 8, buffer: 0, criteria: [region(all(0.25), all(0.75))] },
      },
      model: free(2),
      initial: [{ type: 'expression', set: { phi: `cos(${phase})`, phi_momentum: `${frequency} * sin(${phase})` } }],
      methods: [{ type: 'symplectic', dt: (dimensions === 1 ? 0.5 : 0.4) / size }],
      stop: { time: 1 },
    });
    const error = ({ position, values }) =>
      values.phi - Math.cos(waves.reduce((sum, k, axis) => sum + k * position[axis], 0.3) - frequency);
    return {
      rms: Math.sqrt(meanOver(sites, (site) => error(site) ** 2)),
      worst: sites.reduce((most, site) => Math.max(most, Math.abs(error(site))), 0),
    };
  }

  test('converges at second order on a line, at the worst site too', async () => {
    const [coarse, fine] = [await errors(64, 1), await errors(256, 1)];
    expect(Math.abs(coarse.rms / 7.7e-4 - 1)).toBeLessThan(0.1);
    expect(Math.abs(fine.rms / 4.8e-5 - 1)).toBeLessThan(0.1);
    expect(Math.log2(coarse.worst / fine.worst) / 2).toBeGreaterThan(1.9);
  });

  test('and in a plane', async () => {
    const [coarse, fine] = [await errors(32, 2), await errors(64, 2)];
    expect(Math.log2(coarse.rms / fine.rms)).toBeGreaterThan(1.9);
    expect(fine.rms).toBeLessThan(1e-2);
  });
});

test.for([
  [8, 2.5e-3],
  [16, 1.5e-4],
])('a packet of %d coarse sites a wave leaves a fine region with little reflection', async ([wavelength, most]) => {
  const [k, width] = [(2 * Math.PI) / wavelength, 3 * wavelength];
  // The frequency of the fine lattice, so that nothing starts out to the left.
  const speed = (4 * Math.sin(k / 4)) / k;
  const envelope = `exp(-((x - 256) / ${width})^2)`;
  const outputs = [{ type: 'expression', columns: { fine: '(x < 512) * energy_density', all: 'energy_density' } }];
  const { run } = await leavesAfter({
    mesh: { size: [1536], length: 1536, refinement: { levels: 1, buffer: 0, criteria: [region([0], [512])] } },
    model: free(0),
    initial: [
      {
        type: 'expression',
        set: {
          phi: `${envelope} * cos(${k} * x)`,
          phi_momentum: `${envelope} * (${speed * k} * sin(${k} * x) + ${Math.cos(k / 4)} * 2 * (x - 256) / ${width}^2 * cos(${k} * x))`,
        },
      },
    ],
    methods: [{ type: 'symplectic', dt: 0.4 }],
    stop: { time: 520 },
    outputs,
  });
  const { fine, all } = rowsOf(run, 'expression.csv').at(-1)!;
  expect(fine / all).toBeLessThan(most);
  expect(fine / all).toBeGreaterThan(most / 5);
});

test('noise on two fixed levels with a concave corner keeps its energy', async () => {
  const cycles = Number(process.env.VIOLA_LONG_CYCLES ?? 4000);
  const criteria = [region([8, 8], [24, 24], { maxLevel: 1 }), region([12, 12], [20, 16]), region([12, 12], [16, 20])];
  const { run, sites } = await leavesAfter({
    mesh: { size: [32, 32], length: 32, refinement: { levels: 2, block: 8, buffer: 0, criteria } },
    model: { ...free(1), potential: 'phi^2 / 2 + phi^4 / 4' },
    initial: [{ type: 'expression', set: { phi_momentum: '0.3 * 2^refinement_level * sin(1e3 * x^2 + 777 * y^3)' } }],
    methods: [{ type: 'symplectic', dt: 0.4 }],
    stop: { cycle: cycles },
    outputs: [{ type: 'energy', schedule: { cycle: { every: 3, from: 100 } } }],
  });
  expect(new Set(sites.map(({ level }) => level))).toEqual(new Set([0, 1, 2]));
  const totals = rowsOf(run, 'energy.csv').map(({ total }) => total);
  const fifths = [0, 1, 2, 3, 4].map((part) =>
    totals.slice(Math.floor((part * totals.length) / 5), Math.floor(((part + 1) * totals.length) / 5)),
  );
  const means = fifths.map((part) => part.reduce((sum, total) => sum + total) / part.length);
  for (const mean of means) expect(Math.abs(mean / means[0] - 1)).toBeLessThan(1e-3);
});

test.for([true, false])('the Friedmann residual across levels falls as dt², with subcycle: %s', async (subcycle) => {
  const residualAt = async (dt: number) => {
    const { run } = await leavesAfter({
      mesh: {
        size: [64],
        length: 16,
        refinement: { levels: 2, block: 8, subcycle, buffer: 0, criteria: [region([6], [10])] },
      },
      model: {
        units: { planckMass: 3 },
        expansion: { type: 'friedmann', radiation: 0.1 },
        fields: { phi: {} },
        potential: 'phi^4 / 4',
      },
      initial: [{ type: 'expression', set: { phi: '1 + exp(-(x - 8)^2)' } }],
      methods: [{ type: 'symplectic', dt }],
      stop: { time: 8 },
      outputs: [{ type: 'energy', schedule: { time: { every: 0.2 } } }],
    });
    return Math.max(...rowsOf(run, 'energy.csv').map(({ residual }) => Math.abs(residual)));
  };
  const [long, short] = [await residualAt(0.05), await residualAt(0.025)];
  expect(long / short).toBeGreaterThan(3.5);
  expect(short).toBeLessThan(1e-3);
});

test('without subcycling, a homogeneous field stays exactly even', async () => {
  const { sites } = await leavesAfter({
    mesh: {
      size: [16, 16],
      length: 16,
      refinement: { levels: 2, block: 8, subcycle: false, criteria: [region([2, 2], [3, 3])] },
    },
    model: { ...free(1), fields: { phi: { value: 1.1 } } },
    methods: [{ type: 'symplectic', dt: 0.1 }],
    stop: { cycle: 50 },
  });
  expect(new Set(sites.map(({ level }) => level)).size).toBeGreaterThan(1);
  expect(new Set(sites.map(({ values }) => values.phi)).size).toBe(1);
  expect(sites[0].values.phi).toBeCloseTo(1.1 * Math.cos(5), 3);
});

test("waves that are sourced across levels follow the uniform fine run's", async () => {
  const config = (mesh: object, dt: number) => ({
    mesh: { length: 16, ...mesh },
    model: { ...free(1), waves: { gradient: 'centred' } },
    initial: [
      { type: 'expression', set: { phi: 'exp(-((x - 8)^2 / 2 + (y - 8)^2 + (z - 7)^2 + (x - 8) * (y - 8) / 2) / 3)' } },
    ],
    methods: [{ type: 'symplectic', dt }],
    stop: { time: 5 },
    outputs: [{ type: 'expression', columns: { xy: 'wave_xy_momentum^2', xx: 'wave_xx_momentum^2' } }],
  });
  const refinement = { levels: 1, block: 8, buffer: 0, criteria: [region([4, 4, 4], [12, 12, 12])] };
  const last = async (mesh: object, dt: number) =>
    rowsOf((await leavesAfter(config(mesh, dt))).run, 'expression.csv').at(-1)!;
  const [root, fine] = [await last({ size: [32, 32, 32] }, 0.125), await last({ size: [64, 64, 64] }, 0.0625)];
  const refined = await last({ size: [32, 32, 32], refinement }, 0.125);
  for (const column of ['xy', 'xx'])
    expect(Math.abs(refined[column] - fine[column])).toBeLessThan(0.3 * Math.abs(root[column] - fine[column]));
});

test.for(['periodic', 'reflecting'])(
  'heat keeps its mean through rebuilds, with conservative prolongation and %s faces',
  async (boundary) => {
    const criteria = [{ type: 'slope', fields: ['temperature'], above: 0.03 }];
    const { run } = await leavesAfter({
      mesh: {
        size: [32, 32],
        length: 1,
        boundary,
        refinement: { levels: 2, block: 8, prolong: 'conservative', criteria },
      },
      initial: [{ type: 'expression', set: { temperature: '1 + exp(-((x - 0.1)^2 + (y - 0.4)^2) / 0.002)' } }],
      methods: ['heat'],
      stop: { cycle: 400 },
      outputs: ['means', 'hierarchy'].map((type) => ({ type, schedule: { cycle: { every: 100 } } })),
    });
    const means = rowsOf(run, 'means.csv').map(({ temperature_mean: mean }) => mean);
    expect(Math.max(...means) - Math.min(...means)).toBeLessThan(1e-13);
    expect(rowsOf(run, 'hierarchy.csv').some(({ removed }) => removed > 0)).toBe(true);
  },
);

test('poisson by cg converges at second order on a tree, with walls', async () => {
  const errorAt = async (size: number) => {
    const criteria = [region([0, 0.25], [0.5, 0.75], { maxLevel: 1 }), region([0, 0.375], [0.25, 0.625])];
    const { sites } = await leavesAfter({
      mesh: {
        size: [size, size],
        length: 1,
        boundary: { x: { type: 'fixed', value: 'x' } },
        refinement: { levels: 2, block: 8, buffer: 0, criteria },
      },
      methods: [{ type: 'poisson', source: '-5 * pi^2 * sin(pi * x) * cos(2 * pi * y)' }],
      stop: { cycle: 0 },
    });
    const exact = ([x, y]: number[]) => x + Math.sin(Math.PI * x) * Math.cos(2 * Math.PI * y);
    return Math.sqrt(meanOver(sites, ({ position, values }) => (values.potential - exact(position)) ** 2));
  };
  const [coarse, fine] = [await errorAt(32), await errorAt(64)];
  expect(Math.log2(coarse / fine)).toBeGreaterThan(1.9);
  expect(fine).toBeLessThan(5e-4);
});
