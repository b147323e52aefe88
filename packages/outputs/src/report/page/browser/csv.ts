import type { Axis, Figure, Film } from '../content.js';
import { valuesOf } from './frames.js';

type Cell = string | number | null | undefined;

function headingOf({ label, unit }: Axis): string {
  const pieces = typeof label === 'string' ? [label] : label;
  return (
    pieces.map((piece) => (typeof piece === 'string' ? piece : `_${piece.sub}`)).join('') + (unit ? ` [${unit}]` : '')
  );
}

function cellText(cell: Cell): string {
  if (typeof cell !== 'string') return Number.isFinite(cell) ? String(cell) : '';
  // As in a run's tables, an apostrophe keeps a spreadsheet from running text as a formula.
  const text = /^'*[=+\-@\t\r]/.test(cell) && Number.isNaN(Number(cell)) ? `'${cell}` : cell;
  return /[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

function figureRows({ x, y, series, shades }: Figure): Cell[][] {
  const hasErrors = series.some(({ error }) => error);
  const hasBands = series.some(({ band }) => band);
  const row = (first: Cell[], error: Cell, band: Cell[]): Cell[] => [
    ...first,
    ...(hasErrors ? [error] : []),
    ...(hasBands ? band : []),
  ];
  return [
    row([shades ? headingOf(shades) : 'curve', headingOf(x), headingOf(y)], 'error', ['lower', 'upper']),
    ...series.flatMap((one) =>
      one.x.map((position, at) =>
        row([shades ? one.shade : one.name, position, one.y[at]], one.error?.[at], [
          one.band?.lower[at],
          one.band?.upper[at],
        ]),
      ),
    ),
  ];
}

function frameRows(film: Film, index: number): Cell[][] {
  const frame = film.frames[index];
  const [across, up] = (['x', 'y'] as const).map((key): { headings: string[]; cells: number[][] } => {
    const [axis, edges] = [film[key], frame.edges?.[key]];
    if (!axis) return { headings: [], cells: [[]] };
    const heading = headingOf(axis);
    return edges
      ? {
          headings: [`lower ${heading}`, `upper ${heading}`],
          cells: edges.slice(1).map((upper, at) => [edges[at], upper]),
        }
      : { headings: [heading], cells: axis.positions.map((position) => [position]) };
  });
  const width = across.cells.length;
  return [
    ['time', ...across.headings, ...up.headings, headingOf(film.value)],
    ...valuesOf(frame, film.top).map((value, at) => [
      frame.time,
      ...across.cells[at % width],
      ...up.cells[Math.floor(at / width)],
      value,
    ]),
  ];
}

/** A row for each point of a figure, or of one frame of a film. */
export function csvOf(content: Figure | Film, frame: number): string {
  const rows = 'frames' in content ? frameRows(content, frame) : figureRows(content);
  return rows.map((row) => `${row.map(cellText).join(',')}\n`).join('');
}
