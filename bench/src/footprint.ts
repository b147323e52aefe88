import { freemem } from 'node:os';
import { inTurn, median } from './measure.js';
import { configOf, NO_CHECKPOINTS } from './problem.js';
import { runChild } from './processes.js';
import type { ChildTask } from './processes.js';
import { stepperFor } from './sweep.js';
import { rounded, table } from './table.js';

export function withSpectra(size: number): Record<string, unknown> {
  return { ...configOf({ size }), outputs: [{ type: 'spectra', schedule: { cycle: [0] } }, NO_CHECKPOINTS] };
}

export function firstStepTask(size: number): ChildTask {
  return { config: { ...configOf({ size }), initial: ['vacuum'] }, cycles: 1, bursts: 1 };
}

/** From the start of the process to the end of the first step, with every mode of the vacuum drawn. */
export function secondsToFirstStep(size: number): number {
  return runChild(firstStepTask(size)).firstBurstEnd;
}

export async function benchFootprint(): Promise<void> {
  const sizes = [64, 128, 256, ...(freemem() > 9e9 ? [512] : [])];
  const row = table('Start-up and memory', [
    'Lattice',
    'First step, s',
    'Fields, MB',
    'While stepping, MB',
    'Peak with `spectra`, MB',
    'Peak over fields',
  ]);
  for (const size of sizes) {
    const start = median(Array.from({ length: size > 256 ? 1 : 3 }, () => secondsToFirstStep(size)));
    const { lastMemory, fieldMemory } = runChild({ config: configOf({ size }), cycles: 2, bursts: 2 });
    const { peakMemory } = runChild({ config: withSpectra(size), cycles: 1, bursts: 1 });
    row(
      `${size}³`,
      rounded(start, 2),
      ...[fieldMemory, lastMemory, peakMemory].map((bytes) => Math.round(bytes / 1e6)),
      (peakMemory / fieldMemory).toFixed(2),
    );
  }
  if (!sizes.includes(512)) {
    console.log('\n512³ is left out: it needs 9 GB of free memory.');
    return;
  }
  const steppers = [await stepperFor({ size: 256 }), await stepperFor({ size: 512 })];
  const [small, large] = (await inTurn(steppers.map(({ work }) => work))).map(
    (seconds, index) => seconds / steppers[index].sites,
  );
  console.log(
    `\nAt 512³ a site takes ${(large / small).toFixed(2)} times as long as at 256³ (${rounded(1e-6 / large)} million sites a second).`,
  );
  for (const { run } of steppers) await run.close();
}
