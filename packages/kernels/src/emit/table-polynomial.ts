import { termsOf } from '../formula/spline.js';
import type { Column } from '../formula/spline.js';

/** How a back end spells a table's arithmetic. `read` gives a column of the argument's row. */
export interface TableSpelling {
  read(column: Column): string;
  add(left: string, right: string): string;
  multiply(left: string, right: string): string;
  constant(value: number): string;
}

export const INFIX = {
  add: (left: string, right: string): string => `(${left} + ${right})`,
  multiply: (left: string, right: string): string => `(${left} * ${right})`,
};

/** A spline's derivative of this order, from the variables `t` and `perWidth`. */
export function tablePolynomial(order: number, spelling: TableSpelling): string {
  const inT = termsOf(order)
    .map(({ column, factor }) =>
      factor === 1 ? spelling.read(column) : spelling.multiply(spelling.constant(factor), spelling.read(column)),
    )
    .reduceRight((rest, term) => spelling.add(term, spelling.multiply('t', rest)));
  return Array.from({ length: order }).reduce<string>((value) => spelling.multiply(value, 'perWidth'), inT);
}
