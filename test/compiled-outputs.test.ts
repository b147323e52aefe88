// From 64³ sites on, the vacuum, spectra and histograms run generated code, which the small lattices of other tests miss.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { testRun } from 'viola-sim';
import { describe, expect, test } from 'vitest';
import { still } from './support/analysis.js';
import { folderWith, succeed } from './support/command.js';
import { lacksMpi, startRanks } from './support/mpi.js';
import { lacksCompiler } from './support/parts.js';

const SPECTRA = ['spectra.csv', 'effective.csv'];

/** With chi's negative mass squared, ω² changes sign among the modes. */
function configOn(backend: string) {
  return still({
    backend,
    mesh: { size: [70, 63, 60], length: [17.5, 15.75, 15] },
    model: { stencil: 'defrost', fields: { phi: {}, chi: {} }, potential: '2 * phi^2 - chi^2 / 2 + phi * chi / 4' },
    initial: ['vacuum'],
    methods: [{ type: 'symplectic', dt: 0.01 }],
    outputs: [
      { type: 'spectra', fields: ['phi', 'chi', 'chi_momentum'] },
      { type: 'spectra', file: 'effective.csv', momentum: 'effective' },
      { type: 'particles' },
      { type: 'histogram' },
    ],
  });
}

describe.skipIf(lacksCompiler())('on a large lattice', () => {
  async function tablesOf(config: Record<string, any>, names: string[]) {
    const run = await testRun(config, { threads: 2 });
    return names.flatMap((name) => run.table(name) as Record<string, any>[]);
  }

  test('a seed gives the spectra and particles that it gives in JavaScript', async () => {
    const names = [...SPECTRA, 'particles.csv'];
    const [native, js] = [await tablesOf(configOn('native'), names), await tablesOf(configOn('js'), names)];
    expect(native.length).toBeGreaterThan(200);
    const agree = (own: unknown, other: unknown) => own === other || Math.abs(Number(own) / Number(other) - 1) < 1e-11;
    expect(native).toHaveLength(js.length);
    expect(native.filter((row, at) => Object.keys(row).some((key) => !agree(row[key], js[at][key])))).toEqual([]);
  });

  const refinement = { levels: 1, block: 32, criteria: [{ type: 'region', lower: [0, 0], upper: [40, 40] }] };
  test.each([
    { size: [67, 64, 62], length: [67, 64, 62], precision: 32 },
    { size: [512, 512], length: 512, refinement },
  ])('histograms of $size count as JavaScript does', async (mesh) => {
    // The values are exact on any back end, and many lie on the edges of bins.
    const set = { phi: 'floor(x * y / 16) - 40', chi: 'floor(x - y) / 2' };
    const outputs = [
      { type: 'histogram' },
      { type: 'histogram', file: 'cut.csv', range: [-8, 8], bins: 16 },
      { type: 'histogram', file: 'pair.csv', pairs: [['phi', 'chi']], range: { phi: [-30, 50] }, bins: 40 },
    ];
    const model = { fields: { phi: {}, chi: {} } };
    const on = (backend: string) =>
      tablesOf(still({ backend, mesh, model, set, outputs, methods: [{ type: 'symplectic', dt: 0.01 }] }), [
        'histogram.csv',
        'cut.csv',
        'pair.csv',
      ]);
    expect(await on('native')).toEqual(await on('js'));
  });

  test.skipIf(lacksMpi())('three ranks write the same bytes as one', async () => {
    const config = configOn('native');
    const cwd = folderWith(config);
    const whole = await testRun(config, { threads: 1 });
    await succeed(startRanks(3, ['run', 'config.yaml', '--out', 'out'], { cwd }).done);
    for (const name of [...SPECTRA, 'particles.csv', 'histogram.csv'])
      expect(readFileSync(join(cwd, 'out', name), 'utf8'), name).toBe(readFileSync(join(whole.folder, name), 'utf8'));
  });
});
