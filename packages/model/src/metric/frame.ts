import { expr } from '@viola-sim/core';
import type { Expr } from '@viola-sim/core';
import type { Frame } from '../dynamics.js';
import { dot } from '../links.js';
import type { Model } from '../model.js';
import type { Geometry } from './geometry.js';

const { add, constant, differentiate, field, multiply, simplify, subtract } = expr;

/** The fields that the metric leaves out are vectors of the frame themselves. */
export function frameOf(geometry: Geometry, { fields }: Model): Frame {
  const { names } = geometry;
  const slopeOf = (name: string): Expr => fields.find((each) => each.name === name)?.slope as Expr;
  const entry =
    (listOf: (k: number) => Expr[], outside: number) =>
    (name: string, along: string): Expr =>
      names.includes(name) && names.includes(along)
        ? listOf(names.indexOf(along))[names.indexOf(name)]
        : constant(name === along ? outside : 0);
  const vector = entry((k) => geometry.vector(k), 1);
  const momenta = names.map((name) => field(`${name}_momentum`));
  const partsOf = (along: string): readonly string[] => (names.includes(along) ? names : [along]);
  return {
    vector,
    covector: entry((k) => geometry.covector(k), 1),
    turn: entry((k) => geometry.turned(momenta, geometry.vector(k)), 0),
    mass(first, second) {
      const plain = partsOf(first).flatMap((a) =>
        partsOf(second).map((b) =>
          multiply(vector(a, first), vector(b, second), simplify(differentiate(slopeOf(a), b))),
        ),
      );
      const [one, other] = [first, second].map((along) => names.map((name) => vector(name, along)));
      return subtract(add(...plain), dot(one, geometry.turned(names.map(slopeOf), other)));
    },
  };
}
