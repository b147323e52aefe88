// Tables on vectors. Each lane fetches its own row. The compiler shares that work between a value and its slope.
import { firstStride } from '../../formula/spline.js';
import type { Column, Spline } from '../../formula/spline.js';
import { nameOfTable, tablesIn } from '../../formula/table-names.js';
import { INFIX, tablePolynomial } from '../table-polynomial.js';

/** A row's eight places. The columns that are always wanted come first, and so share the shuffles that sort them. */
const PLACES: readonly Column[] = ['c0', 'c1', 'c2', 'c3', 'centre', 'perWidth', 'start'];
const ROW_LENGTH = 8;

const splat = (value: number): string => `SPLAT(${value.toExponential()})`;

/** Statements that set `row` for each lane of `u`, which is within the table. */
function findRows(spline: Spline, lanes: readonly number[], read: (column: Column, row: string) => string): string {
  const { rows, isEven } = spline;
  const last = rows.length - 1;
  if (isEven)
    return `const vec place = (u - ${splat(rows[0].start)}) * ${splat(rows[0].perWidth)};
  const indices row = __builtin_convertvector(choose((bits)(place < ${splat(last)}), place, ${splat(last)}), indices);`;
  // The first step leaves a power of two of rows, so that no later one passes the end.
  const widest = firstStride(spline);
  const strides = [rows.length - widest];
  for (let stride = widest / 2; stride >= 1; stride /= 2) strides.push(stride);
  const steps = strides.map((stride) => {
    const starts = lanes.map((lane) => read('start', `row[${lane}] + ${stride}`));
    return `  row += __builtin_convertvector((vec){${starts.join(', ')}} <= u, indices) & ${stride};`;
  });
  return ['indices row = {0};', ...steps].join('\n');
}

/** Loads each lane's row as whole vectors, and transposes them into `columnN`. The compiler drops what is not read. */
function transposedRows(id: string, lanes: readonly number[]): string {
  const { length } = lanes;
  const lines: string[] = [];
  for (let first = 0; first < ROW_LENGTH; first += length) {
    const name = (stride: number, lane: number): string =>
      `${stride === 1 ? 'column' : `part${stride}_`}${first + lane}`;
    lines.push(
      ...lanes.map((lane) => `const vec ${name(length, lane)} = *(const vec *)&rows_${id}[row[${lane}]][${first}];`),
    );
    for (let stride = length / 2; stride >= 1; stride /= 2) {
      for (const own of lanes) {
        const picks = lanes.map((lane) => (lane & stride ? length - stride : 0) + lane + (own & stride));
        const pair = [own & ~stride, own | stride].map((lane) => name(2 * stride, lane));
        lines.push(`const vec ${name(stride, own)} = SHUFFLE(${[...pair, ...picks].join(', ')});`);
      }
    }
  }
  return lines.join('\n');
}

function emitTable(spline: Spline, orders: readonly number[], lanes: readonly number[]): string {
  const { id, rows, lowest, highest, isEven } = spline;
  const read = (column: Column, row: string): string => `rows_${id}[${row}][${PLACES.indexOf(column)}]`;
  const transposes = lanes.length <= ROW_LENGTH;
  const gather = (column: Column): string =>
    transposes
      ? `column${PLACES.indexOf(column)}`
      : `(vec){${lanes.map((lane) => read(column, `row[${lane}]`)).join(', ')}}`;
  const data = rows.map((row) => `{${PLACES.map((column) => row[column].toExponential()).join(',')}}`);
  const functions = orders.map(
    (order) => `INLINE vec vector_${nameOfTable({ spline, order })}(vec x) {
  const bits inside = (bits)(x >= ${splat(lowest)}) & (bits)(x <= ${splat(highest)});
  const vec u = choose(inside, x, ${splat(rows[0].start)});
  ${findRows(spline, lanes, read)}
  ${transposes ? transposedRows(id, lanes) : ''}
  const vec perWidth = ${isEven ? splat(rows[0].perWidth) : gather('perWidth')}, t = (u - ${gather('centre')}) * perWidth;
  return (vec)((bits)${tablePolynomial(order, { ...INFIX, read: gather, constant: splat })} | ~inside);
}`,
  );
  return `static const real rows_${id}[][${ROW_LENGTH}] __attribute__((aligned(64))) = {\n${data.join(',\n')}\n};\n${functions.join('\n')}`;
}

/** C for the tables among the `used` functions. They are NaN outside their range. */
export function vectorTables(used: Iterable<string>, lanes: number): string {
  const tables = [...tablesIn([...used].join(' '))];
  if (tables.length === 0) return '';
  const each = Array.from({ length: lanes }, (_, lane) => lane);
  return [
    `typedef int indices __attribute__((vector_size(${4 * lanes})));`,
    ...tables.map(([spline, orders]) => emitTable(spline, orders, each)),
  ].join('\n');
}
