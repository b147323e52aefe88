import { formatNumber } from '@viola-sim/core/toolkit';
import type { Figure, Series } from '@viola-sim/outputs/report';
import { CHANGES, TITLES } from './changes.js';
import type { Column } from './compare.js';
import type { Design } from './design.js';
import { nameOf } from './digest.js';
import type { Entry } from './digest.js';
import { TOLERANCE } from './measure.js';
import { percent } from './text.js';
import { matched, valuesOn } from './tracks.js';
import type { Track } from './tracks.js';

const MOST_POINTS = 500;
const MOST_CURVES = 6;
/** Places in the page's palette. */
const BLACK = 6;
const GREY = 8;

/** Runs of neighbouring values, few enough to draw. */
function chunksOf<T>(values: readonly T[]): T[][] {
  const size = Math.ceil(values.length / MOST_POINTS);
  return Array.from({ length: Math.ceil(values.length / size) }, (_, at) => values.slice(at * size, (at + 1) * size));
}

function thinned(values: readonly number[]): number[] {
  return chunksOf(values).map(([first]) => first);
}

export function differenceFigure(title: string, entries: readonly Entry[]): Figure {
  const shown = entries.filter(({ verdict }) => !['noise', 'box', 'residual'].includes(verdict)).slice(0, MOST_CURVES);
  const ends = shown.flatMap(({ times }) => [times[0], times[times.length - 1]]);
  const curves = shown.map(({ name, times, curve, verdict }): Series => {
    const y = chunksOf(curve).map((chunk) => chunk.reduce((worst, value) => (worst >= value ? worst : value)));
    return { name, x: thinned(times), y, style: verdict === 'scatter' ? 'dashed' : 'line' };
  });
  const worst = shown.map(({ difference }) => difference).filter(Number.isFinite);
  const x = [Math.min(...ends), Math.max(...ends)];
  return {
    title: `Differences with ${title}`,
    caption: 'The gravest columns. Dashed ones are within the scatter.',
    x: { label: 'time' },
    y: { label: 'difference / largest magnitude', log: true, view: [1e-6, 2 * Math.max(1, ...worst)] },
    series: [...curves, { name: '1%', x, y: [TOLERANCE, TOLERANCE], colour: GREY }],
  };
}

function labelOf(position: readonly string[]): string {
  return position.length > 1 ? `mean of ${position.join(' and ')}` : position[0];
}

/** A column in each run: against time, or against its position at the last time. */
export function columnFigure(design: Design, entry: Column): Figure {
  const { column, position, tracks, comparisons } = entry;
  const base = tracks.get(design.base.name) as Track;
  const last = base.instants[base.instants.length - 1];
  const isProfile = position.length > 0;
  const x = thinned(isProfile ? last.positions : base.instants.map(({ time }) => time));
  const curveOf = (name: string): number[][] => {
    const track = tracks.get(name);
    const values = track && valuesOn(base, matched(base, track), column);
    return values ? [thinned(isProfile ? (values.at(-1) ?? []) : values.map((row) => row?.[0] ?? NaN))] : [];
  };
  const repeats = [design.base, ...design.repeats].flatMap(({ name }) => curveOf(name));
  const [y] = repeats;
  const [lower, upper] = [Math.min, Math.max].map((pick) => y.map((_, at) => pick(...repeats.map((run) => run[at]))));
  const changed = design.changed.flatMap(({ name, title }): Series[] => {
    const style = { name: title, colour: CHANGES.indexOf(name) };
    const track = tracks.get(name);
    const own = track && isProfile ? matched(base, track).at(-1) : undefined;
    if (!own) return curveOf(name).map((values) => ({ ...style, x, y: values }));
    return [{ ...style, x: thinned(own.positions), y: thinned(own.rows.map((row) => Number(row[column]))) }];
  });
  const sizes = y.filter((value) => value !== 0 && !Number.isNaN(value));
  const verdicts = comparisons.map(
    ({ change, difference, verdict, note }) =>
      `With ${TITLES[change]}: ${percent(difference)}, ${verdict}.${note ? ` ${note}` : ''}`,
  );
  return {
    title: `${nameOf(entry)}${isProfile ? ` at t = ${formatNumber(last.time)}` : ''}`,
    caption: [...verdicts, ...(repeats.length > 1 ? [`The band is the scatter of ${design.chance}.`] : [])].join(' '),
    x: { label: isProfile ? labelOf(position) : 'time' },
    y: { label: column, log: sizes.every((value) => value > 0) && Math.max(...sizes) > 1e3 * Math.min(...sizes) },
    series: [
      { name: design.base.title, x, y, colour: BLACK, band: repeats.length > 1 ? { lower, upper } : undefined },
      ...changed,
    ],
  };
}
