// Tables on the device. Their rows lie in one buffer, as pairs: a constant array that a shader indexes would be copied
// for each thread.
import { COLUMNS, firstStride } from '../../formula/spline.js';
import type { Column, Spline } from '../../formula/spline.js';
import { nameOfTable, tablesIn } from '../../formula/table-names.js';
import { tablePolynomial } from '../table-polynomial.js';
import { literal, WGSL_TYPES, writePair } from './numbers.js';

/** In group 0, above any that a shader has for itself. */
export const TABLE_BINDING = 99;

/** `first` is the place of the spline's first row in the buffer. */
function emitTable(spline: Spline, order: number, first: number, kind: 'single' | 'pair'): string {
  const { rows, lowest, highest, isEven } = spline;
  const read = (column: Column, row = 'row'): string =>
    `${kind}_fromPair(tableRows[${COLUMNS.length}u * (${first}u + ${row}) + ${COLUMNS.indexOf(column)}u])`;
  const constant = (value: number): string => literal(kind, value);
  const operation = (name: string) => (left: string, right: string) => `${kind}_${name}(${left}, ${right})`;
  const [add, subtract, multiply] = ['add', 'subtract', 'multiply'].map(operation);
  const holds = (left: string, right: string): string => `${kind}_head(${operation('atLeast')(left, right)}) == 1.0`;
  const place = multiply(subtract('u', constant(rows[0].start)), constant(rows[0].perWidth));
  const search = isEven
    ? `let row = min(u32(max(${kind}_head(${place}), 0.0)), ${rows.length - 1}u);`
    : `var row = 0u;
  for (var stride = ${firstStride(spline)}u; stride > 0u; stride >>= 1u) {
    let next = min(row + stride, ${rows.length - 1}u);
    row = select(row, next, ${holds('u', read('start', 'next'))});
  }`;
  return `fn ${kind}_${nameOfTable({ spline, order })}(x: ${WGSL_TYPES[kind]}) -> ${WGSL_TYPES[kind]} {
  let isInside = isFiniteFloat(${kind}_head(x)) & (${holds('x', constant(lowest))}) & (${holds(constant(highest), 'x')});
  let u = select(${constant(rows[0].start)}, x, isInside);
  ${search}
  let perWidth = ${read('perWidth')};
  let t = ${multiply(subtract('u', read('centre')), 'perWidth')};
  return select(${kind}_of(notANumber()), ${tablePolynomial(order, { read, add, multiply, constant })}, isInside);
}`;
}

/** The declarations for the tables that a shader calls, in all kinds of number. */
export function tableDeclarations(shader: string): string {
  let rowsBefore = 0;
  const functions = [...tablesIn(shader)].flatMap(([spline, orders]) => {
    const first = rowsBefore;
    rowsBefore += spline.rows.length;
    return orders.flatMap((order) => {
      const name = nameOfTable({ spline, order });
      return [
        emitTable(spline, order, first, 'single'),
        emitTable(spline, order, first, 'pair'),
        `fn wide_${name}(x: vec3f) -> vec3f { return wide_of(pair_${name}(wide_argument(x)), 0.0); }`,
      ];
    });
  });
  return functions.join('\n');
}

export const TABLE_BUFFER = `@group(0) @binding(${TABLE_BINDING}) var<storage, read> tableRows: array<vec2f>;`;

/** What a shader needs at `TABLE_BINDING`, if it calls a table. */
export function tableData(shader: string): Float32Array<ArrayBuffer> | undefined {
  const values = [...tablesIn(shader).keys()].flatMap(({ rows }) =>
    rows.flatMap((row) => COLUMNS.map((column) => row[column])),
  );
  const data = new Float32Array(2 * values.length);
  values.forEach((value, index) => writePair(data, 2 * index, value));
  return values.length > 0 ? data : undefined;
}
