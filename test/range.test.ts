import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { testRun } from 'viola-sim';
import { expect, test } from 'vitest';
import { folderWith, readTable, succeed, viola } from './support/command.js';
import { BACKENDS } from './support/gpu.js';
import { bitsOf, rowsOf } from './support/models.js';

/** Slow roll in m²φ²: the momentum, a³ times the velocity, leaves the range of 32 bits after 15 e-folds. */
const inflation = (precision: number, expansion: object = {}, changes: object = {}) => ({
  parameters: { m: 6e-6 },
  mesh: { size: [4], length: 1000, precision },
  model: {
    units: { frequency: 'm' },
    time: 'cosmic',
    expansion: { type: 'friedmann', ...expansion },
    fields: { phi: { value: 12, velocity: '-0.8165 * m' } },
    potential: 'm^2 / 2 * phi^2',
  },
  methods: [{ type: 'symplectic', order: 4, dt: 0.01 }],
  stop: { time: 20 },
  outputs: ['background'],
  ...changes,
});
const efoldsOf = (run) => rowsOf(run, 'background.csv').at(-1)!.efolds;

test.for(BACKENDS)('32 bits reach any scale factor that 64 do, on $name', async ({ backend }) => {
  const run = await testRun({ ...inflation(32), backend });
  expect(Math.abs(efoldsOf(run) - 37.5586)).toBeLessThan(1e-3);
  expect(run.warnings).toEqual([]);
  expect(readFileSync(join(run.folder, 'run.log'), 'utf8')).toContain('the fields go on in 64');
});

test.for([1e-20, 1e-9, 1e12])('and start from a scale factor of %d', async (scaleFactor) => {
  const changes = { mesh: { size: [4], length: 1000 / scaleFactor, precision: 32 } };
  const run = await testRun(inflation(32, { scaleFactor }, changes));
  expect(Math.abs(efoldsOf(run) - 37.5586)).toBeLessThan(1e-3);
  expect(run.warnings).toEqual([]);
});

test('a run that stays in range keeps its 32 bits', async () => {
  const run = await testRun(inflation(32, {}, { stop: { time: 1.5 } }));
  expect(efoldsOf(run)).toBeGreaterThan(6);
  expect(run.field('phi').data).toBeInstanceOf(Float32Array);
});

test('outputs, and restarts from before and after the change, leave the bits as they are', async () => {
  const initial = [{ type: 'expression', add: { phi: '0.01 * sin(pi * x / 500)' } }];
  const config = inflation(32, {}, { initial, stop: { time: 4 } });
  const outputs = [{ type: 'means', schedule: { cycle: { every: 7 } } }];
  const names = ['phi', 'phi_momentum'];
  expect(bitsOf(await testRun({ ...config, outputs }), names)).toBe(bitsOf(await testRun(config), names));
  const cwd = folderWith({ ...config, outputs: [...outputs, { type: 'dump', schedule: { time: [1, 3.5] } }] });
  await succeed(viola(['run', 'config.yaml', '--out', 'whole'], { cwd }));
  for (const dump of ['DD0000', 'DD0001']) {
    await succeed(viola(['resume', `whole/${dump}`, '--out', dump], { cwd }));
    expect(readTable(cwd, dump, 'means.csv').at(-1)).toEqual(readTable(cwd, 'whole/means.csv').at(-1));
  }
});
