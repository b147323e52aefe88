import { atKey, expr, Formulas, z } from '@viola-sim/core';
import type { Expr, Mesh } from '@viola-sim/core';

export const criterionOptions = {
  fields: z.array(z.string()).min(1).describe('Fields or derived fields. Any of them can mark a site.'),
  above: z.number().describe('The value above which a site is marked.'),
};
export const FIELD_SERVICES = { formulas: Formulas };

/** The largest of a measure over the named fields. */
export function largestOf(
  names: readonly string[],
  { formulas }: { formulas: Formulas },
  measure: (value: Expr) => Expr,
): Expr {
  const { add, call, multiply, subtract } = expr;
  return names
    .map((name, index) => measure(atKey(['fields', index], () => formulas.of(name))))
    .reduce((most, next) => multiply(0.5, add(most, next, call('abs', subtract(most, next)))));
}

export function leastSpacing({ axes, spacing }: Mesh): Expr {
  return expr.spacing(axes.reduce((least, axis) => (spacing[axis] < spacing[least] ? axis : least)));
}
