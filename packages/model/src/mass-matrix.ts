import { expr } from '@viola-sim/core';
import type { Expr } from '@viola-sim/core';
import type { Model, ScalarField } from './model.js';

/** Whether `massBetween` may be other than zero, which is quicker to tell. */
export function mayMix({ dynamics }: Model, { slope }: ScalarField, { name }: ScalarField): boolean {
  return dynamics.frame !== undefined || expr.fieldsOf(slope).includes(name);
}

/** ∂²U/∂f∂g. In a curved field space it is covariant, and between the vectors of an orthonormal frame. */
export function massBetween(model: Model, first: ScalarField, second: ScalarField): Expr {
  if (first === second) return first.curvature;
  if (!mayMix(model, first, second)) return expr.constant(0);
  return (
    model.dynamics.frame?.mass(first.name, second.name) ?? expr.simplify(expr.differentiate(first.slope, second.name))
  );
}
