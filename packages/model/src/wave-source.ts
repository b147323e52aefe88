import { derivative, expr } from '@viola-sim/core';
import type { Axis, Expr, Mesh } from '@viola-sim/core';
import { alongAxis } from '@viola-sim/core/toolkit';
import { perSquare } from './levels.js';
import type { Model } from './model.js';

const { add, field, multiply, power, shift, subtract, sum } = expr;

/**
 * Σ∂ᵢf∂ⱼf over the fields, with the zz component taken off the diagonal. Staggered differences lie on the links, and
 * their product is averaged to the centre of the plaquette ahead of the site, or for i = j to the site. It may read
 * the model's lets. `momentum` gives an array's value in the middle of the kick, for a source that holds one.
 */
export function waveSource(model: Model, mesh: Mesh, i: Axis, j: Axis, momentum: (name: string) => Expr = field): Expr {
  const { waves, fields, dynamics } = model;
  const { spacing, axes } = mesh;
  const link = (name: string, axis: Axis): Expr => subtract(field(name, alongAxis(axis, 1)), field(name));
  const withNeighbour = (value: Expr, axis: Axis, side: number): Expr =>
    add(value, shift(value, alongAxis(axis, side), spacing));
  const slope = (name: string, axis: Axis): Expr =>
    waves?.gradient === 'centred'
      ? derivative(field(name), axis, { axes, spacing })
      : multiply(1 / spacing[axis], link(name, axis));

  function stress(a: Axis, b: Axis): Expr {
    if (waves?.gradient !== 'staggered')
      return add(
        sum(
          fields.map(
            ({ name }) => dynamics.laws[name].stress?.(a, b, slope) ?? multiply(slope(name, a), slope(name, b)),
          ),
        ),
        ...dynamics.stresses.map((other) => other(a, b, momentum)),
      );
    const products = fields.map(({ name }) =>
      a === b
        ? withNeighbour(power(link(name, a), 2), a, -1)
        : multiply(withNeighbour(link(name, a), b, 1), withNeighbour(link(name, b), a, 1)),
    );
    return multiply((a === b ? 1 / 2 : 1 / 4) / (spacing[a] * spacing[b]), sum(products));
  }
  return multiply(perSquare(mesh), i === j ? subtract(stress(i, i), stress(2, 2)) : stress(i, j));
}
