import { startRun } from './live-run.js';
import { inTurn, median, secondsFor } from './measure.js';
import { configOf, NO_CHECKPOINTS } from './problem.js';
import { stepperFor } from './sweep.js';
import { percent, rounded, table } from './table.js';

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

/** Differences of a percent drown in this noise unless many short pairs are compared. */
export async function benchOverheads(): Promise<void> {
  const row = table('Overheads at 64³', ['Feature', 'Extra time']);
  const features = {
    'nothing (the noise)': [{}, {}],
    'control files': [{ control: { files: false } }, {}],
    'Timer `performance`, every cycle': [{}, { timers: ['performance'] }],
    'Timer `trace`': [{}, { timers: ['trace'] }],
  };
  for (const [name, configs] of Object.entries(features)) {
    const steppers = [await stepperFor({ size: 64 }, configs[0]), await stepperFor({ size: 64 }, configs[1])];
    const ratios: number[] = [];
    for (let pair = 0; pair < 300; pair++) {
      const times = [0, 0];
      for (const index of pair % 2 === 0 ? [0, 1] : [1, 0])
        times[index] = await secondsFor(() => steppers[index].work(1));
      ratios.push(times[1] / times[0]);
    }
    row(name, percent(median(ratios.slice(100)) - 1));
    for (const { run } of steppers) await run.close();
  }
}
