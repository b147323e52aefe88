import { startRun } from './live-run.js';
import type { LiveRun } from './live-run.js';
import { inTurn } from './measure.js';
import type { Work } from './measure.js';
import { memoryLimit } from './memory-limit.js';
import { configOf, DT } from './problem.js';
import type { Problem } from './problem.js';
import { percent, rounded, table } from './table.js';

/** A run, and the work of `sites` site updates on it. */
export interface Stepper {
  readonly run: LiveRun;
  readonly work: Work;
  readonly sites: number;
}

/** `start` may be another build's. */
export async function stepperOn(
  config: Record<string, unknown>,
  { cycles, threads, start = startRun }: { cycles: number; threads?: number; start?: typeof startRun },
): Promise<Stepper> {
  const run = await start(config, { threads, pauseEvery: cycles });
  return { run, work: (count) => run.advance(count * cycles), sites: cycles * run.simulation.core.mesh.sites };
}

/** A pause within so many cycles would cut a pass short. */
export const LOOKAHEAD = 8;

/** Long enough that the pause costs nothing, as in a real run, and short enough for a burst. */
export function stepperFor(problem: Problem, extra: Record<string, unknown> = {}, start = startRun): Promise<Stepper> {
  const block = problem.backend === 'js' || 'methods' in extra ? 1 : LOOKAHEAD;
  const cycles = block * Math.ceil(8e6 / problem.size ** 3 / block);
  return stepperOn({ ...configOf(problem), ...extra }, { cycles, threads: problem.threads, start });
}

export const ROWS: readonly (Problem & { against?: Partial<Problem> })[] = [
  { size: 32, against: { size: 64 } },
  ...[64, 128, 256].flatMap((size) => [
    { size },
    { size, precision: 32 as const, against: { size } },
    { size, backend: 'js' as const, against: { size } },
  ]),
  ...[128, 256].flatMap((size) => [1, 8].map((threads) => ({ size, threads, against: { size } }))),
  ...['defrost', 'hlattice', 'fourth-order'].map((stencil) => ({ size: 128, stencil, against: {} })),
  ...(['tanh', 'cosine', 'log'] as const).map((potential) => ({ size: 128, potential, against: {} })),
  ...[1, 8].map((fields) => ({ size: 128, fields, against: {} })),
  ...[128, 256].map((size) => ({ size, waves: true, against: {} })),
];

export function label({ size, precision, backend, threads, stencil, potential, fields, waves }: Problem): string {
  const notes = [
    precision && '32 bits',
    backend,
    threads && `${threads} thread${threads > 1 ? 's' : ''}`,
    stencil,
    potential,
    fields && `${fields} field${fields > 1 ? 's' : ''}`,
    waves && 'waves',
  ];
  return [`${size}³`, ...notes.filter(Boolean)].join(', ');
}

export async function benchSweep(): Promise<void> {
  const row = table('Steps of order 2, in million sites a second', [
    'Problem',
    'Rate',
    'Memory limit',
    'Share of the limit',
    'Against',
    'Ratio',
  ]);
  for (const { against, ...problem } of ROWS) {
    const other = against && { size: problem.size, ...against };
    const steppers = [await stepperFor(problem), ...(other ? [await stepperFor(other)] : [])];
    const [limit, ...times] = await inTurn([
      memoryLimit(steppers[0].run.simulation),
      ...steppers.map(({ work }) => work),
    ]);
    const [rate, otherRate] = times.map((seconds, index) => steppers[index].sites / seconds);
    const limitRate = problem.size ** 3 / limit;
    row(
      label(problem),
      rounded(rate / 1e6),
      rounded(limitRate / 1e6),
      percent(rate / limitRate),
      other ? label(other) : '',
      other ? (rate / otherRate).toFixed(2) : '',
    );
    for (const { run } of steppers) await run.close();
  }
  for (const size of [128, 256]) {
    const methods = [{ type: 'symplectic', dt: DT, lookahead: 1 }];
    const steppers = [
      await stepperOn({ ...configOf({ size }), methods }, { cycles: LOOKAHEAD }),
      await stepperFor({ size }),
    ];
    const [single, shared] = await inTurn(steppers.map(({ work }) => work));
    console.log(`\nAt ${size}³, steps are ${(single / shared).toFixed(2)} times as fast as with "lookahead: 1".`);
    for (const { run } of steppers) await run.close();
  }
}
