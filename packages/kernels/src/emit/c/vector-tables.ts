// Tables on vectors. Each lane fetches its own row. The compiler shares that work between a value and its slope.
import { COLUMNS, firstStride } from '../../formula/spline.js';
import type { Column, Spline } from '../../formula/spline.js';
import { nameOfTable, tablesIn } from '../../formula/table-names.js';
import { INFIX, tablePolynomial } from '../table-polynomial.js';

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

function emitTable(spline: Spline, orders: readonly number[], lanes: readonly number[]): string {
  const { id, rows, lowest, highest, isEven } = spline;
  const read = (column: Column, row: string): string => `rows_${id}[${row}][${COLUMNS.indexOf(column)}]`;
  const gather = (column: Column): string => `(vec){${lanes.map((lane) => read(column, `row[${lane}]`)).join(', ')}}`;
  const data = rows.map((row) => `{${COLUMNS.map((column) => row[column].toExponential()).join(',')}}`);
  const functions = orders.map(
    (order) => `INLINE vec vector_${nameOfTable({ spline, order })}(vec x) {
  const bits inside = (bits)(x >= ${splat(lowest)}) & (bits)(x <= ${splat(highest)});
  const vec u = choose(inside, x, ${splat(rows[0].start)});
  ${findRows(spline, lanes, read)}
  const vec perWidth = ${isEven ? splat(rows[0].perWidth) : gather('perWidth')}, t = (u - ${gather('centre')}) * perWidth;
  return (vec)((bits)${tablePolynomial(order, { ...INFIX, read: gather, constant: splat })} | ~inside);
}`,
  );
  return `static const real rows_${id}[][8] __attribute__((aligned(64))) = {\n${data.join(',\n')}\n};\n${functions.join('\n')}`;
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
