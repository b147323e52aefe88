// Each extension of the model gives one result on every back end, on threads, and through a restart on ranks.
import { testRun } from 'viola-sim';
import { describe, expect, test } from 'vitest';
import { EXTENDED } from '../validation/extended-models.js';
import { folderWith, readTable, succeed, viola } from './support/command.js';
import { lastRow } from './support/given.js';
import { BACKENDS } from './support/gpu.js';
import { lacksMpi, startRanks } from './support/mpi.js';

/** A software GPU takes a minute to compile these. `validation/gpu-extensions.js` runs them all. */
const LONG_SHADERS = ['electroweak', 'axion'];

describe.for(Object.keys(EXTENDED))('%s', (name) => {
  const config = { ...EXTENDED[name], backend: 'js' };
  const backends = BACKENDS.filter(
    (each) => each.name === 'native' || (each.name === 'gpu' && !LONG_SHADERS.includes(name)),
  );

  test.for(backends)('is the same on $name', async ({ backend }) => {
    const [own, other] = [
      lastRow(await testRun(config, { threads: 1 })),
      lastRow(await testRun({ ...config, backend }, { threads: 3 })),
    ];
    expect(own.cycle).toBe(12);
    for (const column of Object.keys(own))
      expect(Math.abs(other[column] - own[column]), column).toBeLessThan(1e-11 * own.total);
  });

  test.skipIf(lacksMpi())('keeps its bits on threads, and through a restart on two ranks', async () => {
    const cwd = folderWith({ ...config, outputs: [...config.outputs, { type: 'dump', schedule: { cycle: [5] } }] });
    await succeed(viola(['run', 'config.yaml', '--out', 'whole', '--threads', '3'], { cwd }));
    await succeed(startRanks(2, ['resume', 'whole/DD0000', '--out', 'two', '--threads', '1'], { cwd }).done);
    expect(readTable(cwd, 'two/energy.csv')).toEqual(readTable(cwd, 'whole/energy.csv'));
    expect(readTable(cwd, 'whole/energy.csv')).toEqual((await testRun(config, { threads: 1 })).table('energy.csv'));
  });
});

test("Gauss's law holds through 10,000 steps and a restart", async () => {
  const { model, ...rest } = EXTENDED.electroweak;
  const outputs = [
    { type: 'energy', schedule: { cycle: { every: 500 } } },
    { type: 'dump', schedule: { cycle: [5000] } },
  ];
  const cwd = folderWith({
    ...rest,
    model: { ...model, waves: false, expansion: 'none' },
    stop: { cycle: 5000 },
    outputs,
  });
  await succeed(viola(['run', 'config.yaml', '--out', 'run', '--threads', '1'], { cwd }));
  await succeed(viola(['resume', 'run', '--set', 'stop.cycle=10000', '--threads', '1'], { cwd }));
  const rows = readTable(cwd, 'run/energy.csv');
  expect(rows).toHaveLength(21);
  expect(Math.max(...rows.flatMap((row) => [row.A_gauss, row.W_gauss]))).toBeLessThan(1e-12);
});
