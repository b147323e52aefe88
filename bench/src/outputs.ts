import { startRun } from './live-run.js';
import { inTurn, median, secondsFor } from './measure.js';
import { configOf, NO_CHECKPOINTS } from './problem.js';
import { rounded, table } from './table.js';

const OUTPUTS: readonly {
  type: string;
  options?: Record<string, unknown>;
  note?: string;
  waves?: boolean;
  fftw?: string;
}[] = [
  { type: 'means' },
  { type: 'energy' },
  { type: 'spectra', note: 'FFTW if installed' },
  { type: 'spectra', note: 'embedded FFT', fftw: 'none' },
  { type: 'particles' },
  { type: 'histogram' },
  { type: 'distribution' },
  { type: 'slices' },
  { type: 'expression', options: { columns: { overlap: 'phi * chi0' } } },
  { type: 'latticeeasy' },
  { type: 'gravitational-waves', waves: true },
  { type: 'checkpoint' },
];
const CYCLES = 16;

/** The cost of an output is what a stretch of steps that ends with it takes, less the same stretch without it. */
export async function benchOutputs(): Promise<void> {
  const row = table('One output of two fields at 128³', ['Output', 'Milliseconds', 'Steps of order 2']);
  const installed = process.env.VIOLA_FFTW;
  for (const { type, options, note, waves, fftw = installed } of OUTPUTS) {
    process.env.VIOLA_FFTW = fftw ?? '';
    const config = configOf({ size: 128, waves });
    const outputs = [
      { type, ...options, schedule: { cycle: { every: CYCLES } } },
      ...(type === 'checkpoint' ? [] : [NO_CHECKPOINTS]),
    ];
    const runs = [
      await startRun(config, { pauseEvery: CYCLES }),
      await startRun({ ...config, outputs }, { pauseEvery: CYCLES }),
    ];
    const [bare, withOutput] = await inTurn(
      runs.map((run) => (count: number) => run.advance(count * CYCLES)),
      7,
    );
    row(
      `\`${type}\`${note ? `, ${note}` : ''}`,
      rounded(1000 * (withOutput - bare)),
      rounded((CYCLES * (withOutput - bare)) / bare, 2),
    );
    for (const run of runs) await run.close();
  }
  process.env.VIOLA_FFTW = installed ?? '';
}

/**
 * Two runs differ by more than these costs, just from where their memory lies. So each is measured within its own run,
 * as the time that passes outside the method for each second inside it.
 */
export async function benchOverheads(): Promise<void> {
  const row = table('Time outside the method at 64³, over that inside', ['Run', 'Overhead']);
  const configs = {
    'no control files': { control: { files: false } },
    'as by default': {},
    'Timer `performance`, every cycle': { timers: ['performance'] },
    'Timer `performance`, every 100 cycles': { timers: [{ type: 'performance', schedule: { cycle: { every: 100 } } }] },
    'Timer `trace`': { timers: ['trace'] },
  };
  for (const [name, config] of Object.entries(configs)) {
    const run = await startRun({ ...configOf({ size: 64 }), ...config }, { pauseEvery: 2000 });
    const inside = (): number => run.simulation.core.timing.totals.get('symplectic') ?? 0;
    const shares: number[] = [];
    for (let round = 0; round < 9; round++) {
      const before = inside();
      shares.push((await secondsFor(() => run.advance(2000))) / (inside() - before) - 1);
    }
    row(name, `${(100 * median(shares)).toFixed(2)}%`);
    await run.close();
  }
}
