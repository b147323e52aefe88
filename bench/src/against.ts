// This build's speed over that of another checkout, such as the last release, with both in one process.
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { listAdapters } from '@viola-sim/gpu';
import { startRun } from './live-run.js';
import { compared, pairedRatio } from './measure.js';
import type { Compared } from './measure.js';
import { costOf, labelOfOutput, OUTPUTS } from './outputs.js';
import { DT } from './problem.js';
import type { Problem } from './problem.js';
import { startUpTimes } from './start-up.js';
import { label, ROWS, stepperFor } from './sweep.js';
import { rounded, table } from './table.js';

export async function benchAgainst(checkout: string): Promise<void> {
  const other = (await import(pathToFileURL(resolve(checkout, 'bench/dist/live-run.js')).href)) as {
    startRun: typeof startRun;
  };
  const row = table('Against the other build: million sites a second, or milliseconds for an output or a start', [
    'Work',
    'This',
    'The other',
    'Speed, over the other’s',
  ]);

  async function compare(name: string, problem: Problem, extra: Record<string, unknown> = {}): Promise<void> {
    const steppers = [await stepperFor(problem, extra), await stepperFor(problem, extra, other.startRun)];
    const { ratio, first } = await pairedRatio(steppers[0].work, steppers[1].work);
    const rate = steppers[0].sites / first / 1e6;
    row(name, rounded(rate), rounded(rate / ratio), ratio.toFixed(2));
    for (const { run } of steppers) await run.close();
  }

  for (const problem of ROWS) await compare(label(problem), problem);
  const timesRow = (name: string, { first, second, ratio }: Compared): void =>
    row(name, rounded(1000 * first), rounded(1000 * second), ratio.toFixed(2));
  for (const output of OUTPUTS) {
    const secondsIn = (start: typeof startRun) => async (): Promise<number> => (await costOf(output, start)).seconds;
    timesRow(labelOfOutput(output), await compared(secondsIn(startRun), secondsIn(other.startRun), 3));
  }
  for await (const [name, times] of startUpTimes(resolve(checkout))) timesRow(name, times);
  for (const { name, isSoftware } of await listAdapters()) {
    for (const precision of [undefined, 32] as const) {
      const problem = { size: isSoftware ? 64 : 256, precision };
      await compare(`${label(problem)}, ${name}`, problem, {
        methods: [{ type: 'symplectic-gpu', dt: DT, adapter: name }],
      });
    }
  }
}
