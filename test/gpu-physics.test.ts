import { testRun } from 'viola-sim';
import type { TestRun } from 'viola-sim';
import { describe, expect, test } from 'vitest';
import { GPU_METHODS } from './support/gpu.js';
import { largestDifference, quartic, ROUGH, rowsOf, valuesOf } from './support/models.js';

type Config = Record<string, any>;

const TABLES = ['means', 'background', 'energy'];
const SCALARS = ['phi', 'chi', 'phi_momentum', 'chi_momentum'];
const WAVES = ['xx', 'yy', 'xy', 'xz', 'yz'].flatMap((axes) => [`wave_${axes}`, `wave_${axes}_momentum`]);

const cpuRuns = new Map<string, Promise<TestRun>>();

function runWith(method: object, { methods: [step], ...config }: Config) {
  return testRun(
    { outputs: TABLES.map((type) => ({ type })), ...config, methods: [{ ...step, ...method }] },
    { threads: 1 },
  );
}

async function runBoth(method: object, config: Config) {
  const key = JSON.stringify(config);
  if (!cpuRuns.has(key)) cpuRuns.set(key, runWith({ type: 'symplectic' }, config));
  return { cpu: await cpuRuns.get(key)!, gpu: await runWith(method, config) };
}

/** Each field, relative to its largest value, and the last means, background and energy. */
function expectAlike({ cpu, gpu }: { cpu: TestRun; gpu: TestRun }, tolerance: number, names = SCALARS) {
  expect(gpu.cycle).toBe(cpu.cycle);
  for (const name of names) {
    const wanted = valuesOf(cpu, name);
    const size = Math.max(...wanted.map(Math.abs));
    expect(largestDifference(valuesOf(gpu, name), wanted) / size, name).toBeLessThan(tolerance);
  }
  const [wanted, found] = [cpu, gpu].map((run) =>
    Object.assign({}, ...TABLES.map((table) => rowsOf(run, `${table}.csv`).at(-1))),
  );
  for (const column of ['scale_factor', 'cosmic_time', 'hubble', 'total', 'phi_mean', 'phi_kinetic'])
    expect(Math.abs(found[column] - wanted[column]), column).toBeLessThanOrEqual(tolerance * Math.abs(wanted[column]));
  return { wanted, found };
}

const rough = (changes: Config = {}) => quartic({ initial: ROUGH, stop: { time: 0.3 }, ...changes });
const ripples = (size: number[]) => ({
  mesh: { size, length: 12 },
  initial: [
    {
      type: 'expression',
      add: { phi: '0.2 * sin(pi * x / 6)', chi: `0.1 * cos(pi * (x + ${'xyz'[size.length - 1]}) / 6)` },
    },
  ],
});
const DAUGHTERS = ['chi', ...Array.from({ length: 7 }, (_, index) => `chi${index}`)];
const FUNCTIONS = {
  cosine: 'lambda * phi0^4 * (1 - cos(3 * phi / phi0))',
  plateau: 'lambda * phi0^4 * tanh(2 * chi / phi0 + phi / phi0)^2',
  logarithm: 'lambda * phi0^4 * log(1 + (phi^2 + 9 * chi^2) / phi0^2)',
};

const SHARP_FEATURES =
  'exp(-((phi - 1.2) / 0.02)^2) + 1 / (1 + exp((phi - 1.3) / 0.004)) - 1 / cosh((phi - 1.1) / 0.01)^2';

const CASES: [string, Config, string[]?][] = [
  ['one dimension, order 8', rough({ ...ripples([37]), methods: [{ order: 8, dt: 0.01 }] })],
  [
    'two dimensions, the defrost stencil and order 6',
    rough({ ...ripples([19, 19]), model: { stencil: 'defrost' }, methods: [{ order: 6, dt: 0.01 }] }),
  ],
  ['axes shorter than the stencil', rough({ ...ripples([3, 1, 5]), model: { stencil: 'hlattice' } })],
  ['planes that take three levels of sums', rough({ ...ripples([131, 130, 2]), stop: { cycle: 3 } })],
  [
    'fluids in cosmic time',
    rough({
      model: {
        time: 'cosmic',
        stencil: 'fourth-order',
        expansion: { type: 'friedmann', radiation: 1e-13, matter: 2e-13, scaleFactor: 1.3 },
      },
    }),
  ],
  [
    'a power law and a shortened last step',
    rough({ model: { time: 0.4, expansion: { type: 'power-law', w: 0.2 } }, stop: { time: 0.2345 } }),
  ],
  [
    'a bump, a step and a well, whose exponentials run from 1e-300 to 1',
    rough({
      model: { potential: `lambda * (phi^4 / 4 + 1e-5 * (${SHARP_FEATURES}))` },
      initial: [{ type: 'expression', add: { phi: '0.01 * sin(pi * x / 6)', chi: '0.01 * cos(pi * y / 5)' } }],
      stop: { time: 1 },
    }),
  ],
  ['no expansion', rough({ model: { expansion: 'none' } })],
  ['waves that start late', rough({ model: { waves: { start: 0.105, gradient: 'centred' } } }), [...SCALARS, ...WAVES]],
  [
    'nine fields',
    rough({
      model: {
        fields: {
          phi: { value: 'phi0' },
          ...Object.fromEntries(DAUGHTERS.map((name, index) => [name, { value: 0.01 * index }])),
        },
        potential: `lambda / 4 * phi^4 + q * lambda / 2 * phi^2 * (${DAUGHTERS.map((name) => `${name}^2`).join(' + ')})`,
      },
    }),
    ['phi', ...DAUGHTERS],
  ],
];

/** A Q-ball model in Planck units: the fields are 1e-9, their sixth power is 1e-54, and its coefficient is 6e32. */
const Q_BALL = {
  parameters: { m: '100 / 2.435e18', M0: '1e14 / 2.435e18' },
  mesh: { size: [8, 8, 8], length: 16 },
  model: {
    units: { frequency: 'm' },
    waves: true,
    expansion: { type: 'friedmann', radiation: '4 / 3 * (m / 100)^2', scaleFactor: 2.15 },
    fields: { phi: { value: '2.5e7 * m' }, chi: { velocity: '2.5e7 * m^2' } },
    potential: 'm^2 * (phi^2 + chi^2) * (1 - 0.1 * log((phi^2 + chi^2) / M0^2)) + (phi^2 + chi^2)^3',
  },
  initial: [
    { type: 'expression', add: { phi: '1e-10 * sin(pi * (x + 2 * y - z) / 8) + 1e-10 * cos(pi * (y + z) / 8)' } },
  ],
  methods: [{ dt: 0.005 }],
  stop: { time: 0.2 },
};

/** Seventy e-folds: the momentum, a³ times the velocity, grows past 1e90. */
const INFLATION = {
  mesh: { size: [8], length: 8 },
  model: {
    time: 'cosmic',
    fields: { phi: { value: 2 } },
    expansion: { type: 'power-law', w: -1, hubble: 1 },
    potential: '0.05 * phi^2 + 1e43 * exp(-100 - phi)',
  },
  initial: [{ type: 'expression', add: { phi: '0.1 * sin(pi * x / 4)' } }],
  methods: [{ dt: 0.05 }],
  stop: { time: 70 },
};

describe.each(GPU_METHODS)('on $adapter', (method) => {
  test('64 bits follow the CPU from the vacuum into the resonance, at 16³', async () => {
    const config = quartic({
      mesh: { size: [16, 16, 16], length: 20 },
      methods: [{ order: 4, dt: 0.04 }],
      stop: { time: 20 },
    });
    const runs = await runBoth(method, config);
    const { wanted, found } = expectAlike(runs, 1e-9);
    expect(wanted.chi_variance * wanted.scale_factor ** 2).toBeGreaterThan(
      10 * rowsOf(runs.cpu, 'means.csv')[0].chi_variance,
    );
    expect(Math.abs(found.chi_variance / wanted.chi_variance - 1)).toBeLessThan(1e-9);
    // φ's fluctuations are 1e-7 of it, so this is what 32 bits would lose.
    expect(Math.abs(found.phi_variance / wanted.phi_variance - 1)).toBeLessThan(1e-5);
  });

  test('64 bits follow the CPU with cos, tanh and log', async () => {
    expectAlike(await runBoth(method, rough({ model: { potential: FUNCTIONS } })), 1e-11);
  });

  test.each([
    ['a polynomial', {}],
    ['cos, tanh and log', { potential: FUNCTIONS }],
    ['exp and a real power', { potential: 'lambda * (exp(phi - chi) + (phi^2 + chi^2)^0.7)' }],
  ])("32 bits follow the CPU's 32 bits to rounding with %s", async (_, model) => {
    expectAlike(await runBoth(method, rough({ model, mesh: { ...quartic().mesh, precision: 32 } })), 3e-6);
  });

  test('tiny physical scales lose nothing', async () => {
    const { wanted, found } = expectAlike(await runBoth(method, Q_BALL), 1e-11, [...SCALARS, ...WAVES]);
    expect(found.phi_kurtosis).toBeCloseTo(wanted.phi_kurtosis, 9);
  });
});

// These vary what the host generates and not what a device must get right, so one adapter serves.
describe.each(GPU_METHODS.slice(0, 1))('on $adapter', (method) => {
  test.each(CASES)('64 bits follow the CPU with %s', async (_, config, names) => {
    expectAlike(await runBoth(method, config), 1e-11, names);
  });

  test('the scales follow an expansion far beyond the range of 32 bits', async () => {
    const runs = await runBoth(method, INFLATION);
    expectAlike(runs, 1e-11, ['phi', 'phi_momentum']);
    expect(Math.abs(valuesOf(runs.gpu, 'phi_momentum')[0])).toBeGreaterThan(1e80);
  });
});
