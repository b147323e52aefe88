// An element u₀ + iu·σ of SU(2), as four formulas.
import { expr } from '@viola-sim/core';
import type { Expr } from '@viola-sim/core';
import { dot } from '../links.js';

const { add, multiply, subtract } = expr;

type Values = readonly Expr[];

function cross(a: Values, b: Values): Expr[] {
  return a.map((_, k) => subtract(multiply(a[(k + 1) % 3], b[(k + 2) % 3]), multiply(a[(k + 2) % 3], b[(k + 1) % 3])));
}

export function dagger([u0, ...u]: Values): Expr[] {
  return [u0, ...u.map((value) => multiply(-1, value))];
}

export function times([a0, ...a]: Values, [b0, ...b]: Values): Expr[] {
  const turn = cross(a, b);
  return [
    subtract(multiply(a0, b0), dot(a, b)),
    ...turn.map((value, k) => subtract(add(multiply(a0, b[k]), multiply(b0, a[k])), value)),
  ];
}

/** The vector of U†·(X·σ)·U. */
export function conjugated([u0, ...u]: Values, x: Values): Expr[] {
  const twice = cross(u, x).map((value) => add(value, value));
  return cross(u, twice).map((value, k) => add(x[k], multiply(u0, twice[k]), value));
}

/** U·z, for the four real components of a doublet. */
export function applied([u0, u1, u2, u3]: Values, z: Values): Expr[] {
  const [m1, m2, m3] = [u1, u2, u3].map((value) => multiply(-1, value));
  return [
    [u0, m3, u2, m1],
    [u3, u0, u1, u2],
    [m2, m1, u0, u3],
    [u1, m2, m3, u0],
  ].map((row) => dot(row, z));
}
