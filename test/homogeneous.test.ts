import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { run as runConfig, testRun } from 'viola-sim';
import { describe, expect, test } from 'vitest';
import { folderWith, succeed, viola } from './support/command.js';
import { bitsOf, quartic, rowsOf } from './support/models.js';
import { rungeKutta } from './support/runge-kutta.js';

const OFTEN = { cycle: { every: 37 } };

function twoFields({ model = {}, ...rest }: Record<string, any> = {}) {
  return {
    mesh: { size: [1], length: 1 },
    model: {
      time: 'cosmic',
      expansion: { type: 'friedmann', radiation: 0.3, matter: 0.2 },
      fields: { phi: { value: 1, velocity: -0.2 }, chi: { value: 0.5, velocity: 0.4 } },
      potential: 'phi^2 / 2 + 2 * phi^2 * chi^2 + (1 - cos(chi))',
      ...model,
    },
    methods: [{ type: 'homogeneous', order: 4, dt: 0.01 }],
    stop: { cosmicTime: 5 },
    outputs: ['homogeneous', 'means', 'background'],
    ...rest,
  };
}

async function last(config: Record<string, any>, table = 'homogeneous.csv') {
  return rowsOf(await testRun(config, { threads: 1 }), table).at(-1)!;
}

describe('alone', () => {
  const [phi, chi, a] = rungeKutta(
    (_, [f, g, scale, u, v]) => {
      const potential = f ** 2 / 2 + 2 * f ** 2 * g ** 2 + 1 - Math.cos(g);
      const hubble = Math.sqrt(((u * u + v * v) / 2 + potential + 0.3 / scale ** 4 + 0.2 / scale ** 3) / 3);
      return [u, v, scale * hubble, -3 * hubble * u - f - 4 * f * g * g, -3 * hubble * v - 4 * f * f * g - Math.sin(g)];
    },
    [1, 0.5, 1, -0.2, 0.4],
    [0, 5],
    20_000,
  );
  const errorOf = (row: Record<string, number>) =>
    Math.hypot(row.phi_mean - phi, row.chi_mean - chi, row.scale_factor / a - 1);

  test.each([2, 4])('order %i converges to the solution of the Friedmann and field equations', async (order) => {
    const errors = [];
    for (const dt of [0.02, 0.01])
      errors.push(errorOf(await last(twoFields({ methods: [{ type: 'homogeneous', order, dt }] }))));
    expect(Math.log2(errors[0] / errors[1])).toBeCloseTo(order, 1);
    expect(errors[1]).toBeLessThan(order === 2 ? 1e-4 : 1e-7);
  });

  test.each([
    ['friedmann', { type: 'friedmann', radiation: 0.3 }],
    ['power-law', { type: 'power-law', w: 0, hubble: 0.4 }],
    ['none', 'none'],
  ])('follows a uniform lattice in conformal time, with expansion %s', async (_, expansion) => {
    const config = { model: { expansion, time: 'conformal' }, mesh: { size: [4, 4], length: 4 }, stop: { time: 2 } };
    const run = await testRun(twoFields(config), { threads: 1 });
    const methods = [{ type: 'symplectic', order: 4, dt: 0.01 }];
    const lattice = await last(twoFields({ ...config, methods, outputs: ['means'] }), 'means.csv');
    for (const table of ['homogeneous.csv', 'means.csv']) {
      for (const column of ['phi_mean', 'phi_velocity', 'chi_mean', 'chi_velocity'])
        expect(rowsOf(run, table).at(-1)![column]).toBeCloseTo(lattice[column], 12);
    }
  });

  test('a stop at H lands exactly, even on a plateau, where φ turns round', async () => {
    const model = { expansion: 'friedmann', fields: { phi: { value: 0.3 } }, potential: 'phi^2 / 2' };
    const outputs = [{ type: 'homogeneous', schedule: { cycle: { every: 1 } } }];
    const rows = rowsOf(await testRun(twoFields({ model, outputs, stop: { time: 7 } })), 'homogeneous.csv');
    const turn = rows.findIndex((row, index) => index > 10 && row.phi_velocity > 0);
    for (const hubble of [-40, -2, -1, 2, 3].map((at) => (rows[turn + at].hubble + rows[turn + at + 1].hubble) / 2)) {
      const run = await testRun(twoFields({ model, stop: { hubble } }), { threads: 1 });
      expect(Math.abs(rowsOf(run, 'homogeneous.csv').at(-1)!.hubble / hubble - 1)).toBeLessThan(1e-10);
      expect(run.warnings).toEqual([]);
    }
  });

  test('outputs and 32-bit fields leave its bits alone', async () => {
    const model = { expansion: { type: 'power-law', w: 0 } };
    const plain = await last(twoFields({ model }));
    const watchers = [{ type: 'means', schedule: { time: { every: 0.123, land: 'interpolate' } } }, 'homogeneous'];
    expect(await last(twoFields({ model, outputs: watchers }))).toEqual(plain);
    const single = { fields: { phi: { value: 1, velocity: -0.25 }, chi: { value: 0.5 } } };
    expect((await last(twoFields({ model: single, mesh: { size: [1], length: 1, precision: 32 } }))).phi_mean).toBe(
      (await last(twoFields({ model: single }))).phi_mean,
    );
  });

  test('a complex field that is alone has all the energy', async () => {
    const fields = { phi: { type: 'complex', value: [1, 0.5], velocity: [0, 0.3] } };
    const row = await last(twoFields({ model: { expansion: 'friedmann', fields, potential: 'abs2(phi)^2' } }));
    expect(Object.keys(row).filter((column) => column.endsWith('_fraction'))).toEqual(['phi_fraction']);
    expect(row.phi_fraction).toBeCloseTo(1, 12);
  });

  test.each([
    [{ mesh: { size: [8], length: 8 }, initial: ['vacuum'] }, /needs uniform fields, and phi is not/],
    [
      { model: { gauge: { A: { group: 'U1' } } }, initial: [{ type: 'expression', set: { A_x_momentum: '0.01' } }] },
      /scalar fields only, and A_x_momentum is not 0/,
    ],
    [{ methods: [{ type: 'homogeneous', dt: 1.5 }] }, /methods.0.dt: .*stability limit/],
    [{ methods: [{ type: 'symplectic', dt: 0.1 }] }, /outputs.0: This output needs the method "homogeneous"/],
    [{ model: { potential: 'phi^2 + sqrt(phi)' } }, /homogeneous solution turned non-finite/],
  ])('says what is wrong with %j', async (change, message) => {
    await expect(testRun(twoFields(change))).rejects.toThrow(message);
  });
});

describe('beside the lattice', () => {
  const lattice = { type: 'symplectic', dt: 0.01 };
  const beside = { type: 'homogeneous', dt: 0.005, order: 4 };

  test('it changes no bit of the lattice, and gives what it gives alone', async () => {
    const both = await testRun(quartic({ methods: [lattice, beside], outputs: ['homogeneous'] }));
    expect(bitsOf(both)).toBe(bitsOf(await testRun(quartic())));
    const alone = await last(quartic({ initial: [], methods: [beside], outputs: ['homogeneous'] }));
    for (const column of ['time', 'phi_mean', 'phi_velocity', 'scale_factor', 'hubble'])
      expect(rowsOf(both, 'homogeneous.csv').at(-1)![column]).toBeCloseTo(alone[column], 12);
  });

  test('beside methods that leave the model alone, it warns that the lattice stands still', async () => {
    const methods = [beside, { type: 'equations', rates: { u: 'phi' }, dt: 0.1 }];
    const { warnings } = await testRun(twoFields({ backend: 'js', methods, stop: { cycle: 1 } }));
    expect(warnings).toEqual([expect.stringContaining("No method moves the model's lattice")]);
  });

  test.each([
    ['beside', { methods: [lattice, beside] }],
    ['alone', { methods: [beside], initial: [] }],
  ])('a restart continues its table to the bit: %s', async (_, change) => {
    const cwd = folderWith(quartic({ ...change, outputs: [{ type: 'homogeneous', schedule: OFTEN }] }));
    await runConfig(join(cwd, 'config.yaml'), { out: join(cwd, 'whole'), threads: 1 });
    await runConfig(join(cwd, 'config.yaml'), { out: join(cwd, 'parts'), threads: 1, set: ['stop.time=0.5'] });
    await succeed(viola(['resume', 'parts', '--threads', '1', '--set', 'stop.time=1'], { cwd }));
    const [whole, parts] = ['whole', 'parts'].map((out) => readFileSync(join(cwd, out, 'homogeneous.csv'), 'utf8'));
    expect(parts).toBe(whole);
  });
});
