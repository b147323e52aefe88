import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { run, testRun } from 'viola-sim';
import { describe, expect, test } from 'vitest';
import { folderWith, scratchFolder, succeed, viola } from './support/command.js';
import { resume } from './support/dumps.js';
import { GPU_METHODS } from './support/gpu.js';
import { quartic, rowsOf } from './support/models.js';
import { lacksMpi, startRanks } from './support/mpi.js';

type Config = Record<string, any>;
const CODES = ['unstable', 'resolution', 'vacuum', 'precision'];
const JS = { type: 'symplectic', backend: 'js' };

function findingsIn(folder: string) {
  const lines = readFileSync(join(folder, 'run.log'), 'utf8').trimEnd().split('\n');
  return lines
    .map((line) => JSON.parse(line))
    .filter(({ code }) => CODES.includes(code))
    .map(({ code, msg }) => ({ code, message: msg as string, time: Number(/^At time (\S+)/.exec(msg)![1]) }));
}

/** The findings of a run with steps of `dt`, and the error that ended it, if any. */
async function watch({ dt, ...config }: Config, method: object = JS) {
  const out = join(scratchFolder(), 'out');
  const error = await run(
    { stop: { cycle: 1 }, ...config, methods: [{ ...method, dt }] },
    { out, threads: 1, onWarning() {} },
  ).then(() => '', String);
  return { findings: findingsIn(out), error };
}

async function codesOf(config: Config, method?: object) {
  const { findings, error } = await watch(config, method);
  expect(error).toBe('');
  return findings.map(({ code }) => code);
}

/** One field with no expansion, on a lattice of unit spacing. */
const flat = (size: number[], potential: string, set: Config, rest: Config = {}): Config => ({
  mesh: { size, length: size, ...rest.mesh },
  model: { expansion: 'none', fields: { phi: {} }, potential, ...rest.model },
  initial: [{ type: 'expression', set }],
  dt: rest.dt ?? 0.05,
  stop: { cycle: rest.cycles ?? 1 },
});

const preheating = (side: number, length: number, rest: Config = {}): Config =>
  quartic({ mesh: { size: [side, side, side], length }, initial: [{ type: 'vacuum', cutoff: 5 }], dt: 0.02, ...rest });
const SHORT_WAVE = flat([16, 4, 4], '0.005 * phi^2', { phi: 'sin(2 * pi * 7 * x / 16)' });
const FORGOTTEN_UNITS = {
  mesh: { size: [8, 8, 8], length: 5 },
  model: { fields: { phi: { value: 1 } }, potential: '1e-12 / 2 * phi^2' },
  initial: ['vacuum'],
  dt: 0.01,
};

describe('resolution', () => {
  test.each([
    [[32], [11], []],
    [[32], [13], ['resolution']],
    [[32, 32], [8, 7], []],
    [[32, 32], [0, 13], ['resolution']],
    [[32, 32], [9, 10], ['resolution']],
    [[16, 16, 16], [0, 0, 5], []],
    [[16, 16, 16], [3, 3, 3], []],
    [[16, 16, 16], [0, 7, 0], ['resolution']],
    [[16, 16, 16], [4, 4, 4], ['resolution']],
    [[16, 16, 16], [8, 8, 8], ['resolution']],
    [[32, 1, 1], [13, 0, 0], ['resolution']],
  ])('on %j sites, the wave %j gives %j', async (size, waves, codes) => {
    const phase = waves.map((count, axis) => `${(2 * count) / size[axis]} * pi * ${'xyz'[axis]}`).join(' + ');
    expect(await codesOf(flat(size, '0.005 * phi^2', { phi: `sin(${phase} + 1)` }))).toEqual(codes);
  });

  test('counts the modes that the hlattice stencil is blind to, and each axis by its own spacing', async () => {
    const doubled = flat([16], '0.005 * phi^2', { phi: 'sin(pi * x)' }, { model: { stencil: 'hlattice' } });
    expect(await codesOf(doubled)).toEqual(['resolution']);
    const along = (axis: string) =>
      flat([16, 64], '0.005 * phi^2', { phi: `sin(2 * pi * 7 * ${axis} / 16)` }, { mesh: { length: 16 } });
    expect(await codesOf(along('x'))).toEqual(['resolution']);
    expect(await codesOf(along('y'))).toEqual([]);
  });

  test('short waves count by their share of the gradients, and those by their share of the energy', async () => {
    const mixed = (short: number) => ({ phi: `sin(2 * pi * x / 32) + ${short} * sin(2 * pi * 14 * x / 32)` });
    // By k²·variance, the short wave holds 24% and 74%.
    expect(await codesOf(flat([32], '0.005 * phi^2', mixed(0.04)))).toEqual([]);
    expect(await codesOf(flat([32], '0.005 * phi^2', mixed(0.12)))).toEqual(['resolution']);
    expect(await codesOf(flat([32], 'phi^2 / 2', { phi: '1 + 0.01 * sin(pi * x)' }))).toEqual([]);
  });

  test('a smooth field does not hide a rough one whose gradients matter', async () => {
    const pair = (size: number) =>
      flat(
        [32],
        '0',
        { phi: 'sin(pi * x / 16)', chi: `${size} * sin(pi * x)` },
        { model: { fields: { phi: {}, chi: {} } } },
      );
    // ⟨(∇f)²⟩ is 2·sin²(π/32) for phi, and 4·size² for chi.
    expect((await watch(pair(0.01))).findings).toEqual([
      { code: 'resolution', time: 0, message: expect.stringContaining('the gradients of chi hold 2% of') },
    ]);
    expect(await codesOf(pair(0.002))).toEqual([]);
  });

  test('a constant in the potential hides nothing, and a ripple on a hill or a swing stays no alarm', async () => {
    expect(await codesOf(flat([32], '1e6 + phi^2 / 2', { phi: 'sin(pi * x)' }))).toEqual(['resolution']);
    expect(await codesOf(flat([32], '1e6 + phi^2 / 2', { phi: '1 + 0.01 * sin(pi * x)' }))).toEqual([]);
    expect(await codesOf(flat([32], '(phi^2 - 1)^2', { phi: '1e-4 * sin(pi * x)' }))).toEqual([]);
  });

  test('in preheating, the warning comes when the spectra say so, and its advice ends it', async () => {
    const coarse = quartic({
      mesh: { size: [16, 16, 16], length: 5 },
      initial: [{ type: 'vacuum', cutoff: 5 }],
      methods: [{ type: 'symplectic', dt: 0.02 }],
      stop: { cycle: 10240 },
      outputs: [{ type: 'spectra', schedule: { cycle: { every: 1024 } } }],
    });
    const result = await testRun(coarse, { threads: 1 });
    const [finding, ...others] = findingsIn(result.folder);
    expect([finding.code, others]).toEqual(['resolution', []]);
    const named = /gradients of (\w+)/.exec(finding.message)?.[1];
    const rows = rowsOf(result, 'spectra.csv').filter(
      ({ time, field }) => Math.abs(time - finding.time) < 0.01 && (!named || String(field) === named),
    );
    const above = (least: number) => rows.reduce((sum, { k, variance }) => sum + (k > least ? k * k * variance : 0), 0);
    const share = above((0.75 * Math.PI * 16) / 5) / above(0);
    expect(Math.abs(Number(/about (\d+)%/.exec(finding.message)![1]) / 100 - share)).toBeLessThan(0.06);
    expect(finding.message).toContain('mesh.size = [32, 32, 32] or mesh.length = 2.5.');
    expect(findingsIn((await testRun(coarse, { threads: 1, set: ['mesh.size=[32,32,32]'] })).folder)).toEqual([]);
  });
});

describe('unstable', () => {
  const expectWarningFirst = async (config: Config) => {
    const { findings, error } = await watch(config);
    expect(findings[0].code).toBe('unstable');
    expect(findings[0].time).toBeLessThan(Number(/non-finite at time (\d+(\.\d+)?)/.exec(error)![1]));
    return findings[0];
  };

  test('in preheating it comes before the blow-up, though the step starts at 86% of its limit', async () => {
    const { time } = await expectWarningFirst(preheating(8, 10, { dt: 0.12, stop: { time: 200 } }));
    expect(time).toBeGreaterThan(0);
    expect(time).toBeLessThan(1);
  });

  test('as a grows it comes between 90% and 100% of the limit', async () => {
    // With a = 1 + t in conformal time, the limit of dt·a·m = 2 is met at t = 39.
    const { findings } = await watch({
      mesh: { size: [2 ** 15 + 8], length: 1e9 },
      model: {
        expansion: { type: 'power-law', w: 1 / 3, hubble: 1 },
        fields: { phi: { value: 1 } },
        potential: 'phi^2 / 2',
      },
      dt: 0.05,
      stop: { time: 42 },
    });
    expect(findings.map(({ code }) => code)).toEqual(['unstable']);
    expect(findings[0].time).toBeGreaterThanOrEqual(35);
    expect(findings[0].time).toBeLessThan(39);
  });

  test('a mass that only a small region has is seen', async () => {
    const lump = (dt: number) => flat([512], 'phi^4 / 4', { phi: '10 * exp(-(x - 256)^2 / 50)' }, { dt });
    const { findings } = await watch(lump(0.11));
    // m² = 3φ² = 297 at the top, and 5 in the mean.
    expect(Number(/a·m = ([\d.]+)/.exec(findings[0].message)![1]) / Math.sqrt(297)).toBeCloseTo(1, 1);
    expect(await codesOf(lump(0.05))).toEqual([]);
  });

  test.each([2, 3])('the heaviest mixture of %i fields is seen', async (count) => {
    const names = ['p', 'q', 'r'].slice(0, count);
    const mixed = (share: number) => ({
      mesh: { size: [2], length: 1e3 },
      model: {
        expansion: 'none',
        fields: Object.fromEntries(names.map((name) => [name, { value: 1 }])),
        potential: `(${names.join(' + ')})^2 / 2`,
      },
      dt: (share * 2) / Math.sqrt(count),
    });
    expect(await codesOf(mixed(0.92))).toEqual(['unstable']);
    expect(await codesOf(mixed(0.88))).toEqual([]);
  });

  test('a cusp that a site happens to lie on is no alarm', async () => {
    expect(
      await codesOf(flat([4096], '(phi^2)^0.75', { phi: 'sin(2 * pi * (x - 0.499) / 4096)' }, { dt: 0.1 })),
    ).toEqual([]);
  });
});

describe('vacuum', () => {
  test('forgotten units are named, with the ratio that the energies show', async () => {
    const { dt, ...config } = FORGOTTEN_UNITS;
    const result = await testRun({ ...config, methods: [{ ...JS, dt }], stop: { cycle: 1 }, outputs: ['energy'] });
    const [finding, ...others] = findingsIn(result.folder);
    expect([finding.code, others]).toEqual(['vacuum', []]);
    expect(finding.message).toMatch(/units.frequency, which is 1, and the largest mass is 1e-6/);
    const ratio = Number(/hold (\S+) times/.exec(finding.message)![1]);
    // The lattice's differences take about a quarter off the energy of the continuum's vacuum.
    expect(rowsOf(result, 'energy.csv')[0].total / 5e-13 / ratio).toBeCloseTo(0.75, 0.7);
  });

  test('a homogeneous value that an expression sets counts too', async () => {
    const model = { ...FORGOTTEN_UNITS.model, fields: { phi: {} } };
    const initial = [{ type: 'expression', set: { phi: '1' } }, 'vacuum'];
    expect(await codesOf({ ...FORGOTTEN_UNITS, model, initial })).toEqual(['vacuum']);
  });

  test('a light mixture of heavy fields counts too', async () => {
    const model = {
      fields: { phi: { value: 1 }, chi: { value: 1 } },
      potential: '1e-12 * phi^2 + 1e6 * (phi - chi)^2',
    };
    expect(await codesOf({ ...FORGOTTEN_UNITS, model, dt: 1e-4 })).toEqual(['vacuum']);
  });

  test('a metric counts in the homogeneous energy', async () => {
    // The kinetic energy is r²θ′²/2 = 1/2, and the vacuum's is a thousandth of that.
    const model = {
      units: { frequency: 1e-2 },
      expansion: 'none',
      fields: { r: { value: 1e-2 }, theta: { velocity: 1 } },
      metric: { theta: { theta: 'r^2' } },
      potential: '0',
    };
    expect(await codesOf({ ...FORGOTTEN_UNITS, mesh: { size: [8], length: 5 }, model, dt: 1e-4 })).toEqual([]);
  });

  test.each([
    ['forgotten units', {}, { spectrum: '1e-10' }, ['vacuum']],
    ['forgotten units', {}, { spectrum: '2', quantity: 'occupation' }, ['vacuum']],
    ['too little energy to matter', {}, { spectrum: '1e-16' }, []],
    ['the right units', { units: { frequency: 1e-6 } }, { spectrum: '1' }, []],
    ['units of order one', { potential: 'phi^2 / 200' }, { spectrum: '1' }, []],
    ['a box as large as the horizon', { expansion: { type: 'power-law', w: 0, hubble: 1 } }, { spectrum: '1' }, []],
  ])("a user's spectrum with %s: %j, %j gives %j", async (_, changes, spectrum, codes) => {
    const model = { ...FORGOTTEN_UNITS.model, ...changes };
    const initial = [{ type: 'vacuum', cutoff: 2, ...spectrum }];
    expect(await codesOf({ ...FORGOTTEN_UNITS, model, initial })).toEqual(codes);
  });

  test.each([
    ['on an inflaton', { units: { frequency: 1e-6 } }],
    ['alone', { fields: { phi: {} }, expansion: 'none' }],
    [
      'at a minimum that is zero but for rounding',
      {
        fields: { phi: { value: 'sqrt(2)' } },
        units: { frequency: 1e-3 },
        potential: '1e-6 * (phi^2 - 2)^2',
        expansion: 'none',
      },
    ],
  ])('an uncut vacuum %s is no alarm', async (_, changes) => {
    const model = { ...FORGOTTEN_UNITS.model, ...changes };
    expect(await codesOf({ ...FORGOTTEN_UNITS, model, stop: { cycle: 300 } })).toEqual([]);
  });
});

describe('precision', () => {
  test.each([
    [32, 1e-4, []],
    [32, 1e-6, ['precision']],
    [32, 1e-9, ['precision']],
    [64, 1e-13, []],
    [64, 1e-15, ['precision']],
    [64, 1e-20, ['precision']],
    [32, 0, []],
  ])('in %i bits, fluctuations of %f give %j', async (precision, size, codes) => {
    const set = { phi: `1 + ${size} * sin(2 * pi * x / 16)` };
    expect(await codesOf(flat([16], 'phi^2 / 2', set, { mesh: { precision } }))).toEqual(codes);
  });

  test('fluctuations that the expansion damps into the rounding are reported then', async () => {
    const model = { time: 'cosmic', expansion: { type: 'power-law', w: -1, hubble: 0.1 } };
    const set = { phi: '1 + 1e-3 * sin(2 * pi * x / 16)' };
    const damped = (precision: number) =>
      flat([16], '(phi - 1)^2 / 2', set, { model, mesh: { precision }, cycles: 1500 });
    const { findings } = await watch(damped(32));
    // They fall as a^(−3/2), to 2e-6 at t = 40.
    expect(findings).toEqual([expect.objectContaining({ code: 'precision', time: 51.2 })]);
    expect(await codesOf(damped(64))).toEqual([]);
  });

  test('steps too small to move a field are reported, at once if its motion holds the energy', async () => {
    const rolling = (precision: number, potential: string) =>
      flat([4], potential, { phi: '1', phi_momentum: '1e-6' }, { mesh: { precision }, cycles: 1100 });
    expect((await watch(rolling(32, '0'))).findings).toEqual([
      { code: 'precision', time: 0, message: expect.stringContaining('a step changes phi by 5e-8 of its value') },
    ]);
    expect((await watch(rolling(32, '1'))).findings).toEqual([
      expect.objectContaining({ code: 'precision', time: 12.8 }),
    ]);
    expect(await codesOf(rolling(64, '1'))).toEqual([]);
  });

  test('a field that comes to rest in its minimum is no alarm', async () => {
    const model = { time: 'cosmic', expansion: { type: 'power-law', w: -1, hubble: 0.1 } };
    const settling = flat([4], '(phi^2 - 2)^2 / 8', { phi: '1.5' }, { model, mesh: { precision: 32 }, cycles: 4500 });
    expect(await codesOf(settling)).toEqual([]);
  });
});

test.each([32, 64])('in %i bits, walls at rest and a travelling wave raise no alarm', async (precision) => {
  const phi = 'tanh((x - 16) / sqrt(2)) * tanh((48 - x) / sqrt(2))';
  const rest = { mesh: { precision, length: 64 }, cycles: 2500 };
  expect(await codesOf(flat([128], '(phi^2 - 1)^2 / 4', { phi }, rest))).toEqual([]);
  const wave = { phi: 'sin(pi * x / 4)', phi_momentum: '-sqrt(1 + pi^2 / 16) * cos(pi * x / 4)' };
  expect(await codesOf(flat([128], 'phi^2 / 2', wave, rest))).toEqual([]);
});

test.each([
  ['vacuum', FORGOTTEN_UNITS, /Warning: At time 0 the vacuum's/],
  ['resolution', SHORT_WAVE, /Warning: At time 0 the lattice does not resolve/],
  ['precision', flat([16], 'phi^2', { phi: '1 + 1e-15 * x' }), /Warning: At time 0 the fluctuations of phi/],
  ['unstable', flat([16], 'phi^2', { phi: '1' }, { dt: 0.8 }), /Warning: At time 0 dt = 0.8 is 97%/],
  ['a limit that is soon met', preheating(8, 10, { dt: 0.12 }), /dt nears its limit at cycle 1\./],
])('viola check tells of %s', async (_, { dt, ...config }: Config, message) => {
  const cwd = folderWith({ stop: { cycle: 1 }, ...config, methods: [{ ...JS, dt }] });
  expect((await succeed(viola(['check', 'config.yaml'], { cwd }))).stdout).toMatch(message);
});

describe('the findings are the same', () => {
  const { dt, ...config } = preheating(8, 6, { initial: ['vacuum'], stop: { cycle: 7000 } });
  const unresolved = {
    ...config,
    methods: [{ ...JS, dt }],
    outputs: [{ type: 'checkpoint', schedule: { cycle: { every: 500 } } }],
  };
  const unbroken = async () => findingsIn((await testRun(unresolved, { threads: 1 })).folder);

  test('after restarts, and with outputs that cut the batches', async () => {
    const wanted = await unbroken();
    expect(wanted.map(({ code }) => code)).toEqual(['resolution']);
    const outputs = 'outputs+={type: means, schedule: {cycle: {every: 333}}}';
    const { folder } = await testRun(unresolved, { threads: 1, set: ['stop.cycle=1500', outputs] });
    await resume(folder, { threads: 1, set: ['stop.cycle=7000'] });
    await resume(folder, { threads: 1, set: ['stop.cycle=8500'] });
    expect(findingsIn(folder)).toEqual(wanted);
  });

  test.skipIf(lacksMpi())('on ranks, even with one plane each', async () => {
    const { dt: step, ...wave } = flat([4, 3], '0.005 * phi^2', { phi: 'sin(pi * x) * cos(2 * pi * y / 3)' });
    const cwd = folderWith({ ...wave, methods: [{ ...JS, dt: step }] });
    await succeed(startRanks(3, ['run', 'config.yaml', '--out', 'out'], { cwd }).done);
    expect(findingsIn(join(cwd, 'out')).map(({ code }) => code)).toEqual(['resolution']);
  });

  test.each(GPU_METHODS.slice(0, 1))('on $adapter', async (gpu) => {
    const growing = flat([16, 4, 4], '0.005 * phi^2', { phi_momentum: 'sin(2 * pi * 7 * x / 16)' }, { cycles: 20 });
    const swinging = preheating(8, 10, { dt: 0.12, stop: { cycle: 5 } });
    for (const each of [SHORT_WAVE, growing, swinging, FORGOTTEN_UNITS]) {
      const { findings } = await watch(each);
      expect(findings).toHaveLength(1);
      expect((await watch(each, gpu)).findings).toEqual(findings);
    }
  });
});
