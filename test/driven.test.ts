// Potentials that depend on time and the background, and friction, against the equations of motion in cosmic time.
import { testRun } from 'viola-sim';
import { describe, expect, test } from 'vitest';
import { GPU_METHODS } from './support/gpu.js';
import { bitsOf, quartic, ROUGH, rowsOf } from './support/models.js';
import { leavesAfter, region } from './support/refined.js';
import { rungeKutta } from './support/runge-kutta.js';

/** In physical units, with the reduced Planck mass 2 and ω* = 3. The program's time is conformal. */
const [PLANCK, FREQUENCY, FIELD, END] = [2, 3, 0.5, 6];

interface Case {
  potential: string;
  /** The mass², of the cosmic time, a, H and the program's time. */
  mass: (t: number, a: number, hubble: number, time: number) => number;
  decayRate?: number;
  expansion?: object | string;
}

const CASES: Record<string, Case> = {
  'a thermal mass': { potential: '(1 + 20 / scaleFactor^2) * phi^2 / 2', mass: (_, a) => 1 + 20 / a ** 2 },
  'a mass of both times': {
    potential: '(4 + sin(3 * cosmicTime) + time / 5) * phi^2 / 2',
    mass: (t, _a, _h, time) => 4 + Math.sin(3 * t) + time / 5,
  },
  'a mass of H': { potential: '(4 + 3 * hubble^2) * phi^2 / 2', mass: (_t, _a, hubble) => 4 + 3 * hubble ** 2 },
  'a mass of H in a prescribed era': {
    potential: '(4 - 3 * hubble^2) * phi^2 / 2',
    mass: (_t, _a, hubble) => 4 - 3 * hubble ** 2,
    expansion: { type: 'power-law', w: 0, hubble: 0.2 },
  },
  'a decay': { potential: '9 * phi^2 / 2', mass: () => 9, decayRate: 0.8 },
};

/** φ, a and the radiation's density at the end. */
function solved({ mass, decayRate = 0, expansion }: Case) {
  const hubbleOf = ([phi, rate, a, t, radiation]: number[], time: number) => {
    if (expansion) return 0.2 * FREQUENCY * a ** -1.5;
    let hubble = 0;
    for (let round = 0; round < 40; round++)
      hubble = Math.sqrt((rate ** 2 / 2 + (mass(t, a, hubble, time) * phi ** 2) / 2 + radiation) / 3) / PLANCK;
    return hubble;
  };
  const rates = (time: number, y: number[]) => {
    const [[phi, rate, a, t, radiation], hubble] = [y, hubbleOf(y, time)];
    const acceleration = -(3 * hubble + decayRate) * rate - mass(t, a, hubble, time) * phi;
    return [rate, acceleration, a * hubble, 1, decayRate * rate ** 2 - 4 * hubble * radiation].map(
      (each) => (each * a) / FREQUENCY,
    );
  };
  const [phi, , a, , radiation] = rungeKutta(rates, [1, 0.3, 1, 0, 0], [0, END], 6000);
  return { phi, a, radiation };
}

async function errorOf(model: Case, method: object) {
  const { potential, decayRate, expansion = 'friedmann' } = model;
  const run = await testRun({
    mesh: { size: [2], length: 20 },
    backend: 'adapter' in method ? 'auto' : 'js',
    model: {
      units: { planckMass: PLANCK, frequency: FREQUENCY, field: FIELD },
      expansion,
      fields: { phi: { value: 1, velocity: 0.3, decayRate } },
      potential,
    },
    methods: [method],
    stop: { time: END },
    outputs: ['means', 'energy', 'background'].map((type) => ({ type, units: 'physical' })),
  });
  const last = Object.assign({}, ...['means', 'energy', 'background'].map((type) => rowsOf(run, `${type}.csv`).at(-1)));
  const { phi, a, radiation } = solved(model);
  expect(run.warnings).toEqual([]);
  return Math.max(
    Math.abs(last.phi_mean - phi),
    Math.abs(last.scale_factor / a - 1),
    Math.abs((last.radiation ?? 0) - radiation),
    Math.abs(last.residual ?? 0),
  );
}

describe.for(Object.entries(CASES))('with %s', ([name, model]) => {
  const hasSplit = name !== 'a mass of H';
  const METHODS = [
    [{ type: 'symplectic' }, 2, 0.004, 2e-5],
    [{ type: 'homogeneous', order: hasSplit ? 4 : 2 }, hasSplit ? 4 : 2, 0.02, hasSplit ? 1e-6 : 5e-4],
    [{ type: 'runge-kutta', order: 3 }, 3, 0.01, 1e-6],
    [{ type: 'runge-kutta' }, 4, 0.02, 1e-6],
    ...(hasSplit ? [[{ type: 'symplectic', scheme: 'blanes-moan' }, 4, 0.1, 1e-6] as const] : []),
  ] as const;

  test.for(METHODS)('%j has order %d', async ([method, order, dt, most]) => {
    const [long, short] = [await errorOf(model, { ...method, dt }), await errorOf(model, { ...method, dt: dt / 2 })];
    expect(Math.log2(long / short)).toSatisfy((found) => Math.abs(found - order) < 0.25);
    expect(short).toBeLessThan(most);
  });

  test.for(GPU_METHODS.slice(0, 1))('$adapter has the same error', async (gpu) => {
    expect(await errorOf(model, { ...gpu, dt: 0.02 })).toBeCloseTo(
      await errorOf(model, { type: 'symplectic', dt: 0.02 }),
      10,
    );
  });
});

test('a mass of H that drives the expansion is refused at an order that it would not have', async () => {
  await expect(errorOf(CASES['a mass of H'], { type: 'symplectic', order: 4, dt: 0.01 })).rejects.toThrow(
    /order: .*runge-kutta/,
  );
});

test('the acceleration is that of the scale factor, whatever the potential holds', async () => {
  const run = await testRun({
    mesh: { size: [1], length: 1 },
    model: {
      time: 'cosmic',
      fields: { phi: { value: 1 } },
      potential: '(2 + 3 / scaleFactor + sin(time) + hubble^2) * phi^2 / 2',
    },
    methods: [{ type: 'runge-kutta', dt: 1e-3 }],
    backend: 'js',
    stop: { cycle: 501 },
    outputs: [{ type: 'background', schedule: { cycle: [499, 500, 501] } }],
  });
  const [before, now, after] = rowsOf(run, 'background.csv');
  expect(now.acceleration).toBeCloseTo((before.scale_factor - 2 * now.scale_factor + after.scale_factor) / 1e-6, 5);
});

describe('on a rough lattice', () => {
  const model = {
    fields: { phi: { value: 'phi0', decayRate: '0.3 * sqrt(lambda) * phi0' }, chi: {} },
    potential: 'lambda / 4 * phi^4 + lambda * (phi^2 + phi0^2 * (2 + sin(time)) / scaleFactor^2) * chi^2',
  };
  const config = (rest: object, expansion: unknown = 'friedmann') =>
    quartic({
      model: { ...model, expansion },
      initial: ROUGH,
      stop: { time: 8 },
      backend: 'js',
      outputs: ['energy'],
      ...rest,
    });

  test.for(['friedmann', 'none'])(
    'the decay feeds the radiation, and the residual holds, with the expansion %s',
    async (expansion) => {
      const run = await testRun(
        config({ methods: [{ type: 'symplectic', scheme: 'blanes-moan', dt: 0.02 }] }, expansion),
      );
      const { radiation, total, residual } = rowsOf(run, 'energy.csv').at(-1)!;
      expect(radiation / total).toBeGreaterThan(0.5);
      expect(Math.abs(residual)).toBeLessThan(1e-7);
      expect(run.warnings).toEqual([]);
    },
  );

  test('outputs leave the bits as they are', async () => {
    const busy = await testRun(config({ outputs: [{ type: 'energy', schedule: { cycle: { every: 7 } } }] }));
    expect(bitsOf(busy)).toBe(bitsOf(await testRun(config({}))));
  });

  test.for([true, false])('a refined mesh keeps the residual, with subcycle: %s', async (subcycle) => {
    const mesh = {
      size: [24, 16],
      length: [12, 8],
      refinement: { levels: 1, block: 8, subcycle, buffer: 0, criteria: [region([5, 1], [6, 2])] },
    };
    const initial = [{ type: 'expression', add: { chi: '0.3 * sin(pi * x / 6) * cos(pi * y / 4)' } }];
    const own = { ...model, ...(subcycle && { fields: { phi: { value: 'phi0' }, chi: {} } }) };
    const { run } = await leavesAfter(
      quartic({ mesh, initial, model: own, stop: { time: 4 }, backend: 'js', outputs: ['energy'] }),
    );
    expect(Math.abs(rowsOf(run, 'energy.csv').at(-1)!.residual)).toBeLessThan(1e-4);
    expect(run.warnings).toEqual([]);
  });
});

test("a config's own parameter called hubble keeps its meaning", async () => {
  const config = (name: string) => ({
    parameters: { [name]: 3 },
    mesh: { size: [2], length: 2 },
    backend: 'js',
    model: { fields: { phi: { value: 1 } }, potential: `${name} * phi^2` },
    methods: [{ type: 'symplectic', dt: 0.01 }],
    stop: { cycle: 10 },
  });
  expect(bitsOf(await testRun(config('hubble')), ['phi'])).toBe(bitsOf(await testRun(config('mass')), ['phi']));
});
