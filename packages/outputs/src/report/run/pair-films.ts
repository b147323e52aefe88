// Histograms of two fields, as maps with a slider for time.
import type { Film, FilmAxis, Frame } from '../page/content.js';
import { sentences } from '../page/write.js';
import { frameOf, TOP } from './films.js';
import { groupBy, readInstants } from './table.js';
import type { Row, Table } from './table.js';
import { symbolOf } from './units.js';
import type { Units } from './units.js';

const MOST_FRAMES = 40;
const ROWS_PER_TABLE = 500_000;
const MOST_BINS = 128;

/** One time's map, with neighbouring bins merged where they are too many. A histogram still being written has none. */
function mapOf({ columns }: Table, rows: readonly Row[]): Frame[] {
  const cell = (row: number, column: string): number => rows[row].values[columns.indexOf(column)];
  const bins = Math.sqrt(rows.length);
  if (!Number.isInteger(bins) || cell(rows.length - bins, 'lower_2') !== cell(0, 'lower_2')) return [];
  const merged = Math.ceil(bins / MOST_BINS);
  const side = Math.ceil(bins / merged);
  const edgesOf = (field: number, stride: number): number[] => [
    ...Array.from({ length: side }, (_, at) => cell(at * merged * stride, `lower_${field}`)),
    cell(rows.length - 1, `upper_${field}`),
  ];
  const [x, y] = [edgesOf(1, bins), edgesOf(2, 1)];
  const fractions = new Float64Array(side * side);
  for (const row of rows.keys())
    fractions[Math.floor((row % bins) / merged) * side + Math.floor(row / bins / merged)] += cell(row, 'fraction');
  const logarithms = Array.from(fractions, (fraction, at) => {
    const [ix, iy] = [at % side, Math.floor(at / side)];
    return Math.log10(fraction / (x[ix + 1] - x[ix]) / (y[iy + 1] - y[iy]));
  });
  return [{ ...frameOf(cell(0, 'time'), logarithms), edges: { x, y } }];
}

export function pairFilms(table: Table, units: Units): Film[] {
  const perInstant = readInstants(table, 1).kept[0]?.length ?? 1;
  const { kept, caption } = readInstants(table, Math.max(2, Math.min(MOST_FRAMES, ROWS_PER_TABLE / perInstant)));
  const pairOf = ({ texts }: Row): string => texts.join();
  const histograms = kept.flatMap((rows) => [...groupBy(rows, pairOf).values()]);
  return [...groupBy(histograms, ([row]) => pairOf(row)).values()].flatMap((ofPair) => {
    const frames = ofPair.flatMap((rows) => mapOf(table, rows));
    const names = ofPair[0][0].texts;
    if (frames.length === 0 || names.length !== 2) return [];
    const [x, y] = names.map((name): FilmAxis => ({
      label: symbolOf(name),
      unit: units.ofField(name),
      log: table.output.spacing === 'log',
      positions: [],
    }));
    return {
      title: `Distribution of ${names.map(symbolOf).join(' and ')}`,
      caption: sentences(
        'Each frame has its own scale. Empty bins are white.',
        caption,
        ofPair.some(({ length }) => length > MOST_BINS ** 2) && 'Neighbouring bins are merged.',
      ),
      x,
      y,
      value: { label: ['log', { sub: '10' }, ' probability density'] },
      top: TOP,
      frames,
    };
  });
}
