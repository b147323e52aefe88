import { startRun } from './live-run.js';
import { median, secondsFor } from './measure.js';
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

/**
 * Two runs differ by more than a cheap output costs, just from where their memory lies. So a cost is measured within one
 * run, as the seconds that pass outside the method, beside those inside it. Returns the medians of nine stretches.
 */
async function timeOutsideMethod(
  config: Record<string, unknown>,
  cycles: number,
): Promise<{ seconds: number; share: number }> {
  const run = await startRun(config, { pauseEvery: cycles });
  const inside = (): number => run.simulation.core.timing.totals.get('symplectic') ?? 0;
  const [seconds, shares]: number[][] = [[], []];
  await run.advance(cycles);
  for (let round = 0; round < 9; round++) {
    const before = inside();
    const outside = (await secondsFor(() => run.advance(cycles))) - (inside() - before);
    seconds.push(outside);
    shares.push(outside / (inside() - before));
  }
  await run.close();
  return { seconds: median(seconds), share: median(shares) };
}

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
    const { seconds, share } = await timeOutsideMethod({ ...config, outputs }, CYCLES);
    row(`\`${type}\`${note ? `, ${note}` : ''}`, rounded(1000 * seconds), rounded(CYCLES * share, 2));
  }
  process.env.VIOLA_FFTW = installed ?? '';
}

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
    const { share } = await timeOutsideMethod({ ...configOf({ size: 64 }), ...config }, 2000);
    row(name, `${(100 * share).toFixed(2)}%`);
  }
}
