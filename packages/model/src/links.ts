// Formulas between nearest neighbours.
import { expr } from '@viola-sim/core';
import type { Axis, Expr, Mesh } from '@viola-sim/core';
import { alongAxis } from '@viola-sim/core/toolkit';
import { refusal } from './extending.js';
import type { Model } from './model.js';

/** The value at the next site along an axis, or for `side` = −1 at the one before. */
export function beside(value: Expr, axis: Axis, side: number, { spacing }: Mesh): Expr {
  return expr.shift(value, alongAxis(axis, side), spacing);
}

export function dot(first: readonly Expr[], second: readonly Expr[]): Expr {
  return expr.add(...first.map((value, index) => expr.multiply(value, second[index])));
}

/** The planes of a lattice, as pairs of axes in order. */
export function planesOf({ axes }: Mesh): (readonly [Axis, Axis])[] {
  return axes.flatMap((i) => axes.filter((j) => j > i).map((j) => [i, j] as const));
}

/** For a feature whose equations are written on the links of a uniform lattice. */
export function demandLinks({ stencil }: Model, mesh: Mesh, feature: string, key: string): void {
  if (mesh.refinement) throw refusal(`A refined mesh does not work with ${feature}.`, key);
  if (stencil.name !== 'latticeeasy')
    throw refusal(`The ${stencil.name} stencil does not work with ${feature}. Use latticeeasy.`, 'stencil');
}
