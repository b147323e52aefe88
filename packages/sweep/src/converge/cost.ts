import { formatBytes, formatNumber } from '@viola-sim/core/toolkit';
import { entriesOf } from '../overrides.js';
import type { Design } from './design.js';
import { choosesSteps } from './edits.js';
import type { PlannedRun } from './survey.js';
import { aligned } from './text.js';

/** Site updates, over the base run's. */
export function relativeCost({ base }: Design, runs: readonly PlannedRun[]): number {
  const rate = ({ survey: { sites, dt = 1 } }: PlannedRun): number => sites / dt;
  return runs.reduce((total, run) => total + rate(run) / rate(base), 0);
}

/** A table of what each run takes. Its steps are not known where they vary, or the stop is not at a time or a cycle. */
export function describeCost(design: Design, runs: readonly PlannedRun[]): string {
  const varies = entriesOf(design.config.methods).some(choosesSteps);
  const updatesOf = ({ survey: { sites, cycles = NaN } }: PlannedRun): number => (varies ? NaN : sites * cycles);
  const row = (label: string[], some: readonly PlannedRun[]): string[] => {
    const total = (measure: (run: PlannedRun) => number): number => some.reduce((sum, run) => sum + measure(run), 0);
    const isCounted = some.every(({ survey }) => survey.uncounted.length === 0);
    return [
      ...label,
      Number.isNaN(total(updatesOf)) ? 'unknown' : formatNumber(total(updatesOf), 2),
      `${formatNumber(relativeCost(design, some), 3)}×`,
      formatBytes(Math.max(...some.map(({ survey }) => survey.memory))),
      `${isCounted ? '' : 'over '}${formatBytes(total(({ survey }) => survey.disk))}`,
    ];
  };
  return aligned([
    ['run', 'has', 'sites', 'dt', 'site updates', 'cost', 'memory', 'disk'],
    ...runs.map((run) => {
      const { sites, dt } = run.survey;
      return row(
        [run.name, run.title, String(sites), dt === undefined ? '' : varies ? 'varies' : formatNumber(dt)],
        [run],
      );
    }),
    row(['in all', '', '', ''], runs),
  ]);
}
