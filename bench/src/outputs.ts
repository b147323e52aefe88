import { setTimeout } from 'node:timers/promises';
import { startRun } from './live-run.js';
import { median, secondsFor } from './measure.js';
import { configOf, NO_CHECKPOINTS } from './problem.js';
import { rounded, table } from './table.js';

interface OutputRow {
  type: string;
  options?: Record<string, unknown>;
  note?: string;
  waves?: boolean;
  fftw?: string;
}

export const OUTPUTS: readonly OutputRow[] = [
  { type: 'means' },
  { type: 'energy' },
  { type: 'spectra', note: 'FFTW if installed' },
  { type: 'spectra', note: 'without FFTW', fftw: 'none' },
  { type: 'particles' },
  { type: 'histogram' },
  { type: 'distribution' },
  { type: 'slices' },
  { type: 'expression', options: { columns: { overlap: 'phi * chi0' } } },
  { type: 'latticeeasy' },
  { type: 'gravitational-waves', waves: true },
  { type: 'checkpoint', note: 'the pause' },
];
const CYCLES = 16;
/** The seconds, not counted, in which a checkpoint is written behind the run. Real ones are minutes apart. */
const CHECKPOINT_REST = 0.4;

/**
 * Two runs differ by more than a cheap output costs, just from where their memory lies. So a cost is measured within one
 * run, as the seconds that pass outside the method, beside those inside it. Returns the medians of nine stretches.
 */
async function timeOutsideMethod(
  config: Record<string, unknown>,
  cycles: number,
  start = startRun,
  restSeconds = 0,
): Promise<{ seconds: number; share: number }> {
  const run = await start(config, { pauseEvery: cycles });
  const inside = (): number => run.simulation.core.timing.totals.get('symplectic') ?? 0;
  const [seconds, shares]: number[][] = [[], []];
  await run.advance(cycles);
  for (let round = 0; round < 9; round++) {
    if (restSeconds > 0) await setTimeout(1000 * restSeconds);
    const before = inside();
    const outside = (await secondsFor(() => run.advance(cycles))) - (inside() - before);
    seconds.push(outside);
    shares.push(outside / (inside() - before));
  }
  await run.close();
  return { seconds: median(seconds), share: median(shares) };
}

export function labelOfOutput({ type, note }: OutputRow): string {
  return `\`${type}\`${note ? `, ${note}` : ''}`;
}

/** The seconds and the steps that one output takes. */
export async function costOf(
  { type, options, waves, fftw }: OutputRow,
  start = startRun,
): Promise<{ seconds: number; steps: number }> {
  const installed = process.env.VIOLA_FFTW ?? '';
  process.env.VIOLA_FFTW = fftw ?? installed;
  const outputs = [
    { type, ...options, schedule: { cycle: { every: CYCLES } } },
    ...(type === 'checkpoint' ? [] : [NO_CHECKPOINTS]),
  ];
  const { seconds, share } = await timeOutsideMethod(
    { ...configOf({ size: 128, waves }), outputs },
    CYCLES,
    start,
    type === 'checkpoint' ? CHECKPOINT_REST : 0,
  );
  process.env.VIOLA_FFTW = installed;
  return { seconds, steps: CYCLES * share };
}

export async function benchOutputs(): Promise<void> {
  const row = table('One output of two fields at 128³', ['Output', 'Milliseconds', 'Steps of order 2']);
  for (const output of OUTPUTS) {
    const { seconds, steps } = await costOf(output);
    row(labelOfOutput(output), rounded(1000 * seconds), rounded(steps, 2));
  }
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
