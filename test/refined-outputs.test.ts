import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { testRun } from 'viola-sim';
import { describe, expect, test } from 'vitest';
import { folderWith, readTable, succeed, viola } from './support/command.js';
import { quartic, ROUGH, rowsOf } from './support/models.js';
import { lacksMpi, startRanks } from './support/mpi.js';
import { BUBBLE, leavesAfter, meanOver, region } from './support/refined.js';

function npyAt(...path: string[]) {
  const bytes = readFileSync(join(...path));
  return new Float64Array(new Uint8Array(bytes.subarray(10 + bytes.readUInt16LE(8))).buffer);
}

test('with the whole box refined, the outputs of that level are those of the uniform fine run', async () => {
  const types = ['spectra', 'particles', 'gravitational-waves'];
  const config = (mesh: object, dt: number, level: number) =>
    quartic({
      mesh: { length: 12, ...mesh },
      model: { waves: true },
      initial: ROUGH,
      methods: [{ type: 'symplectic', dt }],
      stop: { time: 0.4 },
      outputs: [...types.map((type) => ({ type, level, momentum: 'effective' })), { type: 'distribution', bins: 8 }],
    });
  const refinement = { levels: 1, block: 8, criteria: [region([0, 0, 0], [12, 12, 12])] };
  const uniform = await testRun(config({ size: [16, 16, 16] }, 0.01, 0));
  const refined = await testRun(config({ size: [8, 8, 8], refinement }, 0.02, 1));
  for (const table of [...types, 'distribution'].map((type) => `${type}.csv`)) {
    const [wanted, found] = [uniform, refined].map((run) => rowsOf(run, table).filter(({ time }) => time > 0));
    expect(found).toHaveLength(wanted.length);
    for (const column of Object.keys(wanted[0]).filter((name) => !['cycle', 'field'].includes(name))) {
      const size = Math.max(...wanted.map((row) => Math.abs(row[column])));
      const worst = Math.max(...wanted.map((row, index) => Math.abs(row[column] - found[index][column])));
      expect(worst, `${column} of ${table}`).toBeLessThanOrEqual(1e-9 * size);
    }
  }
});

test('a slice of a fine level is prolonged exactly from a polynomial, and lists the blocks that it cuts', async () => {
  const refinement = { levels: 2, block: 8, buffer: 0, criteria: [region([0, 0, 9], [1, 1, 10])] };
  const formula = 'x * y + z^2';
  const { folder } = await testRun({
    mesh: { size: [32, 32, 32], length: 32, boundary: 'outflow', refinement },
    initial: [{ type: 'expression', set: { temperature: formula } }],
    methods: ['heat'],
    stop: { cycle: 0 },
    outputs: [{ type: 'slices', level: 2, at: { z: 37 } }],
  });
  const values = npyAt(folder, 'slices/temperature_00000.npy');
  expect(values).toHaveLength(128 ** 2);
  const at = (index: number) => (index + 0.5) / 4;
  for (const [ix, iy] of [
    [3, 5],
    [20, 14],
    [70, 41],
    [100, 99],
  ])
    expect(values[128 * iy + ix]).toBeCloseTo(at(ix) * at(iy) + at(37) ** 2, 9);
  const blocks = readTable(folder, 'slices/blocks_00000.csv');
  expect([0, 1, 2].map((level) => blocks.filter((block) => block.level === level).length)).toEqual([16, 4, 4]);
  expect(blocks.at(-1)).toEqual({ level: 2, x_lower: 2, x_upper: 4, y_lower: 2, y_upper: 4 });
});

test('histograms weigh the leaves by their volume', async () => {
  const bins = { bins: 4, range: [-1, 1] };
  const outputs = [
    { type: 'histogram', ...bins },
    { type: 'histogram', file: 'pairs.csv', pairs: [['phi', 'place']], ...bins },
  ];
  const { run, sites } = await leavesAfter(
    { ...BUBBLE, derived: { place: 'x / 16 - 1' }, stop: { cycle: 0 }, outputs },
    { threads: 2 },
  );
  for (const { lower, upper, fraction } of rowsOf(run, 'histogram.csv'))
    expect(fraction).toBe(meanOver(sites, ({ values: { phi } }) => Number(phi >= lower && phi < upper)));
  const inFirstCells = meanOver(sites, ({ values, position }) =>
    Number(values.phi < -0.5 && position[0] >= 8 && position[0] < 16),
  );
  expect(rowsOf(run, 'pairs.csv')[1].fraction).toBe(inFirstCells);
});

test.for([
  [BUBBLE.mesh, 3, 'has the levels 0 to 2'],
  [{ size: [32, 32], length: 32 }, 1, 'not refined'],
] as const)('a level that the mesh cannot have is refused, in case %#', async ([mesh, level, message]) => {
  await expect(testRun({ ...BUBBLE, mesh, outputs: [{ type: 'spectra', level }] })).rejects.toThrow(message);
});

describe.skipIf(lacksMpi())('on three ranks', () => {
  test('the outputs of a level, and histograms, keep their bits', async () => {
    const outputs = [
      { type: 'spectra', level: 1, fields: ['phi', 'energy_density'] },
      { type: 'slices', level: 2 },
      'histogram',
    ];
    const cwd = folderWith({ ...BUBBLE, stop: { cycle: 4 }, outputs });
    await succeed(viola(['run', 'config.yaml', '--out', 'one'], { cwd }));
    await succeed(startRanks(3, ['run', 'config.yaml', '--out', 'three', '--threads', '1'], { cwd }).done);
    for (const file of ['spectra.csv', 'histogram.csv', 'slices/phi_00001.npy', 'slices/blocks_00001.csv'])
      expect(readFileSync(join(cwd, 'three', file)).equals(readFileSync(join(cwd, 'one', file))), file).toBe(true);
  });
});
