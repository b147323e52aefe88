// This build's speed over that of another checkout, such as the last release, with both in one process.
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { listAdapters } from '@viola-sim/gpu';
import { startRun } from './live-run.js';
import { pairedRatio } from './measure.js';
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
  for (const output of OUTPUTS) {
    const [own, theirs] = [await costOf(output), await costOf(output, other.startRun)].map(({ seconds }) => seconds);
    row(labelOfOutput(output), rounded(1000 * own), rounded(1000 * theirs), (theirs / own).toFixed(2));
  }
  for await (const [name, own, theirs] of startUpTimes(resolve(checkout)))
    row(name, rounded(1000 * own), rounded(1000 * theirs), (theirs / own).toFixed(2));
  for (const { name, isSoftware } of await listAdapters()) {
    for (const precision of [undefined, 32] as const) {
      const problem = { size: isSoftware ? 64 : 256, precision };
      await compare(`${label(problem)}, ${name}`, problem, {
        methods: [{ type: 'symplectic-gpu', dt: DT, adapter: name }],
      });
    }
  }
}
