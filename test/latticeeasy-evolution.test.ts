import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { testRun } from 'viola-sim';
import { expect, test } from 'vitest';
import { GPU_METHODS } from './support/gpu.js';
import { quartic, rowsOf } from './support/models.js';
import { referenceFolder } from './support/parts.js';

const reference = referenceFolder('latticeeasy-quartic') ?? '';

function rowAt(name: string, time: number) {
  const rows = readFileSync(join(reference, `${name}_0.dat`), 'utf8').split('\n');
  return rows.map((line) => line.split(' ').map(Number)).find(([t]) => t === time) as number[];
}

// On a software adapter this takes many minutes.
const methods = [{ type: 'symplectic' }, ...(process.env.VIOLA_SLOW ? GPU_METHODS : [])];

test.skipIf(!reference).for(methods)(
  "from LATTICEEASY's first image, %j follows its tables",
  { timeout: 7_200_000 },
  async (method) => {
    const schedule = { time: [20, 40, 50, 60] };
    const run = await testRun(
      quartic({
        mesh: { size: [32, 32, 32], length: 20 },
        initial: [{ type: 'grid-image', file: join(reference, 'start.img') }],
        methods: [{ ...method, order: 4, dt: 0.005 }],
        stop: { time: 60 },
        outputs: [
          { type: 'means', schedule },
          { type: 'background', schedule },
        ],
      }),
    );
    const means = rowsOf(run, 'means.csv');
    const errors = rowsOf(run, 'background.csv').map(({ time, scale_factor: a }, index) => ({
      time,
      a: Math.abs(a / rowAt('sf', time)[1] - 1),
      phi: Math.abs(a * means[index].phi_mean - rowAt('means', time)[1]),
      chi: Math.abs((a * a * means[index].chi_variance) / rowAt('variance', time)[2] - 1),
    }));
    if (process.env.VIOLA_SHOW_FIGURES) console.table(errors);
    expect(errors.map(({ time }) => time)).toEqual(schedule.time);
    expect(run.warnings).toEqual([]);
    for (const { a, phi, chi } of errors) {
      expect(a).toBeLessThan(1e-6);
      expect(phi).toBeLessThan(1e-5);
      expect(chi).toBeLessThan(2e-3);
    }
  },
);
