import { expr } from '@viola-sim/core';
import type { Axis, Expr } from '@viola-sim/core';
import { beside } from '../links.js';
import { linkName } from './group.js';
import type { GaugeField, GroupSetup } from './group.js';

const { field, multiply, power, subtract } = expr;

/** A is a real number on each link, which is never wrapped. */
export function abelianField({ name, coupling, mesh }: GroupSetup): GaugeField {
  const pairs = mesh.axes.map((axis) => ({ name: linkName(name, axis), momentum: `${linkName(name, axis)}_momentum` }));
  const slope = (of: Axis, along: Axis): Expr => {
    const value = field(pairs[of].name);
    return multiply(1 / mesh.spacing[along], subtract(beside(value, along, 1, mesh), value));
  };
  const strength = (i: Axis, j: Axis): Expr => subtract(slope(j, i), slope(i, j));
  return {
    name,
    isAbelian: true,
    unitCharge: coupling,
    arrays: pairs.flatMap((pair) => [
      { name: pair.name, start: 0, dimension: [1, 0] },
      { name: pair.momentum, start: 0, dimension: [1, 1] },
    ]),
    momenta: pairs.map(({ momentum }) => [momentum]),
    pairs,
    motions: [],
    lets: {},
    electric: (_, momentum) => momentum,
    strength: (i, j) => [strength(i, j)],
    plaquette: (i, j) => multiply(0.5, power(strength(i, j), 2)),
    carried: (values, axis, side) => values.map((value) => beside(value, axis, side, mesh)),
    generators: (z) => [z.map((_, index) => (index % 2 === 0 ? multiply(-1, z[index + 1]) : z[index - 1]))],
  };
}
