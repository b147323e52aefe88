import { derivative, expr } from '@viola-sim/core';
import type { Axis, Expr, Mesh } from '@viola-sim/core';
import { alongAxis } from '@viola-sim/core/toolkit';
import type { Model } from './model.js';

const { field, multiply, subtract, sum } = expr;

/** Σ∂ᵢf∂ⱼf over the fields, with the zz component taken off the diagonal. */
export function waveSource({ waves, fields }: Model, mesh: Mesh, i: Axis, j: Axis): Expr {
  const slope = (name: string, axis: Axis): Expr =>
    waves?.gradient === 'centred'
      ? derivative(field(name), axis, mesh)
      : multiply(1 / mesh.spacing[axis], subtract(field(name, alongAxis(axis, 1)), field(name)));
  const stress = (a: Axis, b: Axis): Expr => sum(fields.map(({ name }) => multiply(slope(name, a), slope(name, b))));
  return i === j ? subtract(stress(i, i), stress(2, 2)) : stress(i, j);
}
