// Tables with many rows for each time, drawn as a curve for each, coloured by time.
import { formatNumber } from '@viola-sim/core/toolkit';
import type { Axis, Figure, Series } from '../page/content.js';
import { sentences } from '../page/write.js';
import { groupBy, readInstants } from './table.js';
import type { Row, Table } from './table.js';
import { thinned } from './thin.js';
import { symbolOf } from './units.js';
import type { Units } from './units.js';

const MOST_CURVES = 40;
const POINTS_PER_CURVE = 300;
const DEPTH_SHOWN = 1e-6;

/** An axis, and the column or columns whose mean it shows. */
type Quantity = readonly [columns: string | readonly string[], axis: Axis];
type Draw = (title: string, x: Quantity, y: Quantity) => Figure[];

/** Leaves out what lies far below every curve's peak, such as the rounding errors above a cutoff. */
function viewOf(series: readonly Series[]): Axis['view'] {
  const curves = series.map(({ y }) => y.filter((value) => value > 0 && value < Infinity)).filter((y) => y.length > 0);
  const peaks = curves.map((y) => Math.max(...y));
  const floor = DEPTH_SHOWN * Math.min(...peaks);
  return curves.some((y) => Math.min(...y) < floor) ? [floor, 4 * Math.max(...peaks)] : undefined;
}

/** Calls `figuresOf` for each text, such as a field's name, that the table's rows hold. */
function profiles(table: Table, units: Units, figuresOf: (text: string, draw: Draw) => Figure[]): Figure[] {
  const { kept, caption } = readInstants(table, MOST_CURVES);
  const instants = kept.map((rows) => groupBy(rows, ({ texts }) => texts.join(', ')));
  const measureOf = ([columns]: Quantity): ((row: Row) => number) => {
    const places = [columns].flat().map((name) => table.columns.indexOf(name));
    return ({ values }) => places.reduce((sum, at) => sum + values[at], 0) / places.length;
  };
  return [...new Set(instants.flatMap((groups) => [...groups.keys()]))].flatMap((text) =>
    figuresOf(text, (title, x, y) => {
      const curves = instants.map((groups) => groups.get(text) ?? []).filter((rows) => rows.length > 0);
      const series = curves.map((rows) => {
        const shown = thinned(rows, POINTS_PER_CURVE, measureOf(y));
        const time = rows[0].values[1];
        return {
          name: `t = ${formatNumber(time, 6)}`,
          shade: time,
          x: shown.map(measureOf(x)),
          y: shown.map(measureOf(y)),
        };
      });
      if (!series.some((one) => one.y.some(Number.isFinite))) return [];
      const isThinned = curves.some((rows) => rows.length > POINTS_PER_CURVE);
      const view = y[1].log ? viewOf(series) : undefined;
      const note = sentences(
        caption,
        view && 'Double-click to see the smallest values too.',
        isThinned && 'Long curves are thinned to the highs and lows of each stretch.',
      );
      return [{ title, x: x[1], y: { ...y[1], view }, series, shades: units.time, caption: note }];
    }),
  );
}

function wavenumber(units: Units): Quantity {
  return ['k', { label: 'comoving wavenumber k', unit: units.of(0, 1), log: true }];
}

export function spectraFigures(table: Table, units: Units): Figure[] {
  return profiles(table, units, (field, draw) => [
    ...draw(`Power spectrum of ${symbolOf(field)}`, wavenumber(units), [
      'power',
      { label: 'variance per ln k', unit: units.ofField(field, 2), log: true },
    ]),
    ...draw(`Occupation number of ${symbolOf(field)}`, wavenumber(units), [
      'occupation',
      { label: ['n', { sub: 'k' }], log: true },
    ]),
  ]);
}

export function waveFigures(table: Table, units: Units): Figure[] {
  return profiles(table, units, (_, draw) => [
    ...draw('Gravitational waves', wavenumber(units), ['omega', { label: ['Ω', { sub: 'GW' }], log: true }]),
    ...draw(
      'Gravitational waves today',
      ['frequency_today', { label: 'frequency', unit: 'Hz', log: true }],
      ['h2_omega_today', { label: ['h²Ω', { sub: 'GW' }], log: true }],
    ),
  ]);
}

export function histogramFigures(table: Table, units: Units): Figure[] {
  return profiles(table, units, (field, draw) => {
    const name = symbolOf(field);
    const value =
      table.output.type === 'distribution'
        ? { label: `${name} over its mean` }
        : { label: name, unit: units.ofField(field) };
    return draw(
      `Distribution of ${name}`,
      [['lower', 'upper'], value],
      ['pdf', { label: 'probability density', log: true }],
    );
  });
}

/** Each column against the first that holds numbers. */
export function plainProfileFigures(table: Table, units: Units): Figure[] {
  const [{ values }] = table.rows();
  const first = values.findIndex((value, at) => at >= 2 && !Number.isNaN(value));
  if (first < 0) return [];
  const [x, ...others] = table.columns.slice(first);
  return profiles(table, units, (text, draw) =>
    others.flatMap((y) => draw(sentences(`${table.name}:`, text, y), [x, { label: x }], [y, { label: y }])),
  );
}
