import type { Expr } from '@viola-sim/core';
import { massBetween } from '@viola-sim/model/public';
import type { Model } from '@viola-sim/model/public';

/** ∂²U/∂fᵢ∂fⱼ. */
export function hessianOf(model: Model): Expr[][] {
  return model.fields.map((row) => model.fields.map((column) => massBetween(model, row, column)));
}
