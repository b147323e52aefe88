// Checks the outputs, a dump and a resume against closed forms, on a field of more than 4 GiB. It takes 13 GB of memory,
// and 13 GB in the temporary folder: node bench/dist/large-array.js [planes [bits]]
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { spawnSync } from 'node:child_process';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseTable } from '@viola-sim/core/toolkit';
import { table } from './table.js';

const SIDE = 1024;
const [planes = 520, precision = 64] = process.argv.slice(2).map(Number);
const sites = SIDE * SIDE * planes;
const TOLERANCE = precision === 64 ? 1e-11 : 1e-5;
// No site lies on the edge of a bin, where rounding would choose its side.
const [MEAN, BINS, RANGE] = [3, 8, [1.0123, 5.0456]] as const;

// u = 3 + sin(k_z·z) + ½·sin(k·(x + y)), on a lattice of unit spacing. Each wave is an eigenvector of the heat step,
// whose length is half of the limit 1/6.
const STEP = 1 / 12;
const [alongZ, diagonal] = [(2 * Math.PI) / planes, (2 * Math.PI * 100) / SIDE];
const loss = (k: number): number => STEP * 4 * Math.sin(k / 2) ** 2;
const amplitudes = (cycle: number): number[] => [(1 - loss(alongZ)) ** cycle, 0.5 * (1 - 2 * loss(diagonal)) ** cycle];

function exactField(cycle: number): (ix: number, iy: number, iz: number) => number {
  const [a, b] = amplitudes(cycle);
  return (ix, iy, iz) => MEAN + a * Math.sin(alongZ * (iz + 0.5)) + b * Math.sin(diagonal * (ix + iy + 1));
}

const schedule = { cycle: { every: 1 } };
const config = {
  mesh: { size: [SIDE, SIDE, planes], length: [SIDE, SIDE, planes], precision },
  initial: [{ type: 'expression', set: { u: `${MEAN} + sin(${alongZ} * z) + sin(${diagonal} * (x + y)) / 2` } }],
  methods: [{ type: 'heat', field: 'u' }],
  stop: { cycle: 1 },
  outputs: [
    { type: 'means', schedule },
    { type: 'histogram', bins: BINS, range: RANGE, schedule },
    { type: 'spectra', schedule },
    { type: 'slices', axes: ['x', 'z'], at: { y: SIDE - 1 }, images: false, schedule },
    { type: 'dump', schedule: { cycle: [1] } },
  ],
};

const folder = mkdtempSync(join(tmpdir(), 'viola-large-'));
const rowsAt = (file: string, cycle: number): Record<string, number>[] =>
  (parseTable(readFileSync(join(folder, 'out', file), 'utf8')) as Record<string, number>[]).filter(
    (row) => row.cycle === cycle,
  );
const worst = (errors: readonly number[]): number => errors.reduce((most, error) => Math.max(most, Math.abs(error)), 0);

/** Each gives the largest difference from the closed form at a cycle. */
const CHECKS: Record<string, (cycle: number) => number> = {
  means(cycle) {
    const [row] = rowsAt('means.csv', cycle);
    const [a, b] = amplitudes(cycle);
    const kurtosis = (-1.5 * (a ** 4 + b ** 4)) / (a * a + b * b) ** 2;
    return worst([row.u_mean - MEAN, row.u_variance - (a * a + b * b) / 2, row.u_skewness, row.u_kurtosis - kurtosis]);
  },
  histogram(cycle) {
    // Every row of a plane holds the same values, in another order.
    const [exact, counts] = [exactField(cycle), Array.from({ length: BINS }, () => 0)];
    for (let iz = 0; iz < planes; iz++) {
      for (let ix = 0; ix < SIDE; ix++)
        counts[Math.floor((BINS * (exact(ix, 0, iz) - RANGE[0])) / (RANGE[1] - RANGE[0]))] += SIDE;
    }
    const rows = rowsAt('histogram.csv', cycle);
    return worst(counts.map((count, bin) => rows[bin].fraction - count / sites));
  },
  spectra(cycle) {
    const shells = rowsAt('spectra.csv', cycle);
    const shellOf = (k: number): number => Math.round((k * Math.max(SIDE, planes)) / (2 * Math.PI));
    const [waves, sizes] = [[alongZ, Math.SQRT2 * diagonal].map(shellOf), amplitudes(cycle)];
    const errors = shells.map(({ k, variance }) => variance - (sizes[waves.indexOf(shellOf(k))] ?? 0) ** 2 / 2);
    return worst([...errors, shells.reduce((total, { modes }) => total + modes, 1) - sites]);
  },
  slices(cycle) {
    const exact = exactField(cycle);
    const bytes = readFileSync(join(folder, 'out', String(rowsAt('slices.csv', cycle)[0].data)));
    const first = 10 + bytes.readUInt16LE(8);
    const errorAt = (at: number): number =>
      bytes.readDoubleLE(first + 8 * at) - exact(at % SIDE, SIDE - 1, Math.floor(at / SIDE));
    return worst(Array.from({ length: SIDE * planes }, (_, at) => errorAt(at)));
  },
};

function viola(...args: string[]): void {
  const script = fileURLToPath(new URL('../../bin/viola.js', import.meta.url));
  // With two threads, a worker has the upper half of the field.
  const { status } = spawnSync(process.execPath, [script, ...args, '--threads', '2'], {
    cwd: folder,
    stdio: 'inherit',
  });
  if (status !== 0) throw new Error(`viola ${args[0]} ended with status ${status}.`);
}

try {
  writeFileSync(join(folder, 'config.yaml'), JSON.stringify(config));
  viola('run', 'config.yaml', '--out', 'out');
  viola('resume', 'out/DD0000', '--set', 'stop.cycle=2');
  const print = table(`Differences from closed forms, on ${((sites * precision) / 2 ** 33).toFixed(2)} GiB`, [
    'Output',
    'At the start',
    'After a step',
    'After a dump, a resume and a step',
  ]);
  for (const [name, check] of Object.entries(CHECKS)) {
    const errors = [0, 1, 2].map(check);
    print(name, ...errors.map((error) => error.toExponential(1)));
    if (!errors.every((error) => error < TOLERANCE)) process.exitCode = 1;
  }
  console.log(process.exitCode ? `\nWrong: a difference exceeds ${TOLERANCE}.` : '\nAll are right.');
} finally {
  rmSync(folder, { recursive: true, force: true });
}
