// Gauge fields against runs of CosmoLattice 1.3, from its own first state.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { testRun } from 'viola-sim';
import { parseTable } from 'viola-sim/toolkit';
import { describe, expect, test } from 'vitest';
import { BACKENDS } from './support/gpu.js';
import { rowsOf } from './support/models.js';
import { referenceFolder } from './support/parts.js';

describe.for(['cosmolattice-u1', 'cosmolattice-su2u1'])('%s', (name) => {
  const folder = referenceFolder(name) as string;
  const read = (file: string) => readFileSync(join(folder, file), 'utf8');

  // A software GPU takes minutes for these, so `validation/gpu-extensions.js` compares it with the CPU.
  test.skipIf(!folder).for(BACKENDS.filter((each) => each.name !== 'gpu'))(
    'is matched on $name',
    async ({ backend }) => {
      const tolerances = JSON.parse(read('tolerances.json'));
      const expected = parseTable(read('expected.csv')) as any[];
      const run = await testRun(join(folder, 'viola.yaml'), {
        threads: 1,
        set: [`backend=${JSON.stringify(backend)}`],
      });
      const tables = ['background', 'means', 'energy'].map((table) => rowsOf(run, `${table}.csv`));
      for (const [index, { time, ...columns }] of expected.entries()) {
        const found = Object.assign({}, ...tables.map((rows) => rows[index]));
        expect(found.time).toBe(time);
        for (const [column, tolerance] of Object.entries<number>(tolerances).filter(([each]) => each in found)) {
          const wanted = columns[column] ?? 0;
          expect(Math.abs(found[column] - wanted), `${column} at ${time}`).toBeLessThan(
            tolerance * (Math.abs(wanted) || 1),
          );
        }
      }
      const shells = [
        ['expected-spectra.csv', 'spectra.csv', 'variance'],
        ['expected-waves.csv', 'gravitational-waves.csv', 'fraction'],
      ];
      for (const [file, table, column] of shells.filter((each) => each[2] in tolerances)) {
        for (const row of parseTable(read(file)) as any[]) {
          const own = rowsOf(run, table).filter(({ time, field }) => time === row.time && field === row.field);
          expect(Math.abs(own[row.shell - 1][column] / row[column] - 1)).toBeLessThan(tolerances[column]);
        }
      }
    },
  );
});
