import { expr } from '@viola-sim/core';
import type { Expr } from '@viola-sim/core';
import type { Model } from '@viola-sim/model/public';

/** A formula's value where each field has the `value` that the config gives it. */
export function atInitialValues(model: Model, formula: Expr): number {
  const values = model.fields.map((field) => [field.name, field.initialValue] as const);
  return expr.evaluator(formula)(Object.fromEntries(values));
}
