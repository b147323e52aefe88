import { InputError } from '@viola-sim/core';
import { suggest } from '@viola-sim/core/toolkit';
import type { Axis, Figure, Series } from '../page/content.js';
import { sentences } from '../page/write.js';
import { COLUMNS, countsWork, isLevel } from './read.js';
import type { Column, Timings } from './read.js';

export type Quantity = Column | 'spread' | 'imbalance';

const AXES: Readonly<Record<Quantity, Axis>> = {
  mean: { label: 'mean time per cycle', unit: 's' },
  deviation: { label: 'deviation of the time per cycle', unit: 's' },
  minimum: { label: 'least time per cycle', unit: 's' },
  maximum: { label: 'greatest time per cycle', unit: 's' },
  updates: { label: 'cell updates per cycle' },
  grids: { label: 'grids' },
  rate: { label: 'cell updates per process', unit: '1/s' },
  spread: { label: 'maximum − minimum per cycle', unit: 's' },
  imbalance: { label: '(maximum − minimum) / mean' },
};
export const QUANTITIES = Object.keys(AXES) as readonly Quantity[];

export interface Plot {
  readonly rows: readonly string[];
  readonly quantity: Quantity;
  readonly stack?: boolean;
  /** Divides by the same quantity of the row Total. */
  readonly fraction?: boolean;
}

/** A mean under a Hann window that is `width` points wide, and cut off at the ends. */
function smoothed(values: readonly number[], width: number): readonly number[] {
  const reach = Math.min(values.length, Math.floor(width / 2));
  if (reach === 0) return values;
  return values.map((_, centre) => {
    let [sum, weights] = [0, 0];
    for (let at = Math.max(0, centre - reach); at <= Math.min(values.length - 1, centre + reach); at++) {
      const weight = Math.cos((Math.PI * (at - centre)) / (width + 1)) ** 2;
      sum += weight * values[at];
      weights += weight;
    }
    return sum / weights;
  });
}

function ratio(above: readonly number[], below: readonly number[]): number[] {
  return above.map((value, at) => (below[at] === 0 ? 0 : value / below[at]));
}

function figureOf(timings: Timings, smooth: number, title: string, plot: Plot, hasBand = false): Figure {
  const { stretches, stride, isCut } = timings;
  const { rows, quantity, stack, fraction } = plot;
  function valuesOf(row: string, wanted: Quantity): readonly number[] {
    if (wanted === 'imbalance') return ratio(valuesOf(row, 'spread'), valuesOf(row, 'mean'));
    if (wanted === 'spread') {
      const least = valuesOf(row, 'minimum');
      return valuesOf(row, 'maximum').map((greatest, at) => greatest - least[at]);
    }
    const column = COLUMNS.indexOf(wanted);
    const perCycle = stretches.map((stretch) => (stretch.rows.get(row)?.[column] ?? 0) / stretch.cycles);
    return smoothed(perCycle, smooth / stride);
  }
  const shown = (row: string, wanted: Quantity): number[] =>
    (fraction ? ratio(valuesOf(row, wanted), valuesOf('Total', quantity)) : valuesOf(row, wanted)).map((value) =>
      Number(value.toPrecision(7)),
    );
  const x = stretches.map(({ cycle }) => cycle);
  const series = rows.map((name): Series => ({
    name,
    x,
    y: shown(name, quantity),
    band: hasBand ? { lower: shown(name, 'minimum'), upper: shown(name, 'maximum') } : undefined,
  }));
  const caption = sentences(
    hasBand && 'Shading spans the fastest and the slowest process.',
    stride > 1 && `Each point is the mean of ${stride} blocks.`,
    smooth > stride && `Smoothed over ${smooth} blocks.`,
    isCut && 'The unfinished end of the file is left out.',
  );
  const y = fraction ? { label: `fraction of the total (${quantity})` } : AXES[quantity];
  return { title, caption, x: { label: 'cycle' }, y, series, stacked: stack };
}

/** The eight plots of Enzo's performance tools. */
export function standardFigures(timings: Timings, smooth = 1): Figure[] {
  const levels = timings.names.filter(isLevel);
  const timeIn = (name: string): number =>
    timings.stretches.reduce((sum, { rows }) => sum + (rows.get(name)?.[0] ?? 0), 0);
  const routines = timings.names.filter((name) => !countsWork(name)).toSorted((a, b) => timeIn(b) - timeIn(a));
  const [withTotal, all] = [
    [...levels, 'Total'],
    [...levels, 'Total', ...routines],
  ];
  const plots: [string, Plot, boolean?][] = [
    ['Time per level', { rows: withTotal, quantity: 'mean' }, true],
    ['Time per level, as a fraction', { rows: withTotal, quantity: 'mean', fraction: true }, true],
    ['Time per level, stacked', { rows: levels, quantity: 'mean', stack: true }],
    ['Time per routine, stacked', { rows: routines, quantity: 'mean', stack: true, fraction: true }],
    ['Cell updates, stacked', { rows: levels, quantity: 'updates', stack: true }],
    ['Updates per process per second', { rows: withTotal, quantity: 'rate' }],
    ['Load imbalance', { rows: all, quantity: 'spread' }],
    ['Load imbalance, over the mean', { rows: all, quantity: 'imbalance' }],
  ];
  return plots.map((plot) => figureOf(timings, smooth, ...plot));
}

/** One plot of the user's choice. By default it shows the mean time of every row that can be drawn so. */
export function chosenFigure(
  timings: Timings,
  smooth: number,
  { rows, quantity = 'mean', stack, fraction }: Partial<Plot>,
): Figure {
  const needsWork = ['updates', 'grids', 'rate'].includes(quantity);
  for (const row of rows ?? []) {
    if (!timings.names.includes(row)) throw new InputError(`There is no row "${row}". ${suggest(row, timings.names)}`);
    if (needsWork && !countsWork(row))
      throw new InputError(`The row ${row} has no "${quantity}": only Total and the levels have.`);
  }
  // A stack takes only rows that do not contain one another.
  const fits = (name: string): boolean =>
    needsWork ? (stack ? isLevel(name) : countsWork(name)) : !stack || !countsWork(name);
  const plot = { rows: [...new Set(rows ?? timings.names.filter(fits))], quantity, stack, fraction };
  return figureOf(timings, smooth, `${quantity[0].toUpperCase()}${quantity.slice(1)} by row`, plot);
}
