import { readdirSync, readFileSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { testRun } from 'viola-sim';
import { beforeAll, expect, test } from 'vitest';
import { JS_STEP, total } from './support/analysis.js';
import { folderWith, readTable, start, succeed, VIOLA, viola } from './support/command.js';
import { bitsOf, quartic } from './support/models.js';
import { lacks, works } from './support/parts.js';

const schedule = { cycle: { every: 3 } };
const config = quartic({
  mesh: { size: [7, 7, 7], length: 6 },
  model: { waves: true },
  initial: [{ type: 'vacuum', spectrum: '1e-3 * k' }],
  methods: [JS_STEP],
  stop: { cycle: 9 },
  outputs: [
    { type: 'spectra', fields: ['phi', 'chi', 'energy_density'] },
    { type: 'particles', momentum: 'effective' },
    { type: 'gravitational-waves' },
    { type: 'histogram', pairs: [['phi', 'chi_energy_density']], bins: 4 },
    { type: 'distribution' },
    { type: 'expression', columns: { mixed: 'phi * laplacian(chi)' } },
    { type: 'slices', axes: ['x', 'z'], at: { y: 3 }, stride: 3, average: true },
    { type: 'slices', file: 'planes.csv', at: { z: 5 } },
    { type: 'latticeeasy', extension: '.dat', slices: { dimensions: 3 } },
  ].map((output) => ({ ...output, schedule })),
});

/** What the outputs wrote, less what tells of the wall clock. */
function results(folder: string) {
  const names = (readdirSync(folder, { recursive: true }) as string[]).filter(
    (name) =>
      /\.(csv|dat|npy|png|img)$/.test(name) && !name.startsWith('info') && statSync(join(folder, name)).isFile(),
  );
  return Object.fromEntries(names.map((name) => [name, readFileSync(join(folder, name), 'latin1')]));
}

let whole: Awaited<ReturnType<typeof testRun>>;
beforeAll(async () => {
  whole = await testRun(config, { threads: 1 });
});

test("the outputs leave the trajectory's bits as they are", async () => {
  const names = ['phi', 'chi_momentum', 'wave_xy', 'wave_xx_momentum'];
  expect(Object.keys(results(whole.folder))).toHaveLength(8 + 32 + 17);
  expect(bitsOf(await testRun({ ...config, outputs: [] }), names)).toBe(bitsOf(whole, names));
});

test('three threads write the same bytes as one', async () => {
  expect(results((await testRun(config, { threads: 3 })).folder)).toEqual(results(whole.folder));
});

const launcher = ['mpirun.openmpi', 'mpirun'].find((command) => works(command, '--version'));
test.skipIf(lacks('MPI', launcher !== undefined))('three ranks write the same bytes as one', async () => {
  const cwd = folderWith(config);
  const env = {
    OMPI_ALLOW_RUN_AS_ROOT: '1',
    OMPI_ALLOW_RUN_AS_ROOT_CONFIRM: '1',
    OMPI_MCA_rmaps_base_oversubscribe: '1',
  };
  await succeed(
    start(launcher as string, ['-n', '3', process.execPath, VIOLA, 'run', 'config.yaml', '--out', 'out'], { cwd, env })
      .done,
  );
  expect(results(join(cwd, 'out'))).toEqual(results(whole.folder));
});

async function inTwoLegs(first: object, ...changes: string[]) {
  const cwd = folderWith({ ...first, stop: { cycle: 4 } });
  await succeed(viola(['run', 'config.yaml', '--out', 'out'], { cwd }));
  await succeed(
    viola(['resume', 'out', ...['stop.cycle=9', ...changes].flatMap((change) => ['--set', change])], { cwd }),
  );
  return join(cwd, 'out');
}

test('a restart continues every file and the waves, and raises the run number in the image', async () => {
  const folder = await inTwoLegs(config);
  const expected = results(whole.folder);
  expect(results(folder)).toEqual({ ...expected, 'grid.img': `\x01${expected['grid.img'].slice(1)}` });
  expect(readFileSync(join(folder, 'info.dat'), 'utf8').match(/Run ended/g)).toHaveLength(2);
});

test("waves can start at a restart, where LATTICEEASY's tables take the next run number", async () => {
  const outputs = [{ type: 'latticeeasy', schedule }];
  const added = JSON.stringify([...outputs, { type: 'gravitational-waves', schedule }]);
  const folder = await inTwoLegs(
    { ...config, model: { ...config.model, waves: false }, outputs },
    'model.waves=true',
    `outputs=${added}`,
  );
  const late = await testRun(config, { set: ['model.waves={start: 0.04}'] });
  const rows = readTable(folder, 'gravitational-waves.csv');
  expect(total(rows, 'fraction')).toBeGreaterThan(0);
  expect(rows).toEqual(readTable(late.folder, 'gravitational-waves.csv').filter(({ cycle }) => cycle > 4));
  const legs = [0, 1].map((leg) => readFileSync(join(folder, `means_${leg}.dat`), 'latin1'));
  expect(legs.join('')).toBe(results(whole.folder)['means.dat']);
  expect(legs[1]).toMatch(/^0\.060000 /);

  // As if the second leg had been killed before its checkpoint.
  rmSync(join(folder, 'checkpoints/cycle-00000009'), { recursive: true });
  await succeed(viola(['resume', folder, '--set', 'stop.cycle=9']));
  expect(readdirSync(folder).filter((name) => name.startsWith('means_'))).toEqual(['means_0.dat', 'means_1.dat']);
  expect(readFileSync(join(folder, 'means_1.dat'), 'latin1')).toBe(legs[1]);
});
