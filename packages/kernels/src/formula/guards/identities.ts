// Functions whose series come from those of others.
import { add, binary, call, divide, multiply, subtract } from '../expr.js';
import type { Expr, FunctionName } from '../expr.js';

/** √(1 − u²), in factors that keep their digits at ±1. */
export function cosineFor(sine: Expr): Expr {
  return call('sqrt', multiply(subtract(1, sine), add(1, sine)));
}

/** √(u² − 1), likewise. */
export function sinhFor(cosh: Expr): Expr {
  return call('sqrt', multiply(subtract(cosh, 1), add(cosh, 1)));
}

export const IDENTITIES: Partial<Record<FunctionName, (u: Expr) => Expr>> = {
  asin: (u) => binary('atan2', u, cosineFor(u)),
  acos: (u) => binary('atan2', cosineFor(u), u),
  asinh: (u) => call('log', add(u, call('sqrt', add(1, multiply(u, u))))),
  acosh: (u) => call('log', add(u, sinhFor(u))),
  atanh: (u) => multiply(0.5, subtract(call('log', add(1, u)), call('log', subtract(1, u)))),
  sech: (u) => divide(1, call('cosh', u)),
  log1p: (u) => call('log', add(1, u)),
  expm1: (u) => subtract(call('exp', u), 1),
  logistic: (u) => divide(1, add(1, call('exp', multiply(-1, u)))),
};
