import { COLUMNS, firstStride } from '../../formula/spline.js';
import type { Column, Spline } from '../../formula/spline.js';
import { nameOfTable, tablesIn } from '../../formula/table-names.js';
import { INFIX, tablePolynomial } from '../table-polynomial.js';

function emitTable(spline: Spline, orders: readonly number[]): string {
  const { id, rows, lowest, highest, isEven } = spline;
  const read = (column: Column, row = 'row'): string =>
    `rows_${id}[${COLUMNS.length} * ${row} + ${COLUMNS.indexOf(column)}]`;
  const search = isEven
    ? `const row = Math.min(${rows.length - 1}, ((u - ${rows[0].start}) * ${rows[0].perWidth}) | 0);`
    : `let row = 0;
  for (let stride = ${firstStride(spline)}; stride > 0; stride >>= 1)
    if (row + stride < ${rows.length} && ${read('start', '(row + stride)')} <= u) row += stride;`;
  const functions = orders.map(
    (order) => `function ${nameOfTable({ spline, order })}(u) {
  if (!(u >= ${lowest} && u <= ${highest})) return NaN;
  ${search}
  const perWidth = ${read('perWidth')}, t = (u - ${read('centre')}) * perWidth;
  return ${tablePolynomial(order, { ...INFIX, read, constant: String })};
}`,
  );
  const data = rows.flatMap((row) => COLUMNS.map((column) => row[column]));
  return [`const rows_${id} = new Float64Array([${data.join()}]);`, ...functions].join('\n');
}

/** JavaScript for the tables that a source text calls. */
export function jsTables(source: string): string[] {
  return [...tablesIn(source)].map(([spline, orders]) => emitTable(spline, orders));
}
