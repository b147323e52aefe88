import { expr } from '@viola-sim/core';
import type { Expr } from '@viola-sim/core';
import type { Model, ScalarField } from '@viola-sim/model/public';

/** ∂²U/∂f∂g. */
export function mixedCurvature({ slope }: ScalarField, { name }: ScalarField): Expr {
  return expr.simplify(expr.differentiate(slope, name));
}

/** ∂²U/∂fᵢ∂fⱼ. */
export function hessianOf({ fields }: Model): Expr[][] {
  return fields.map((row) => fields.map((column) => mixedCurvature(row, column)));
}
