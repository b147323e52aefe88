// The typical size of a result, from those of the operands. Sizes are log₂. A result of unknown size is a wide number.
import type { BuiltInName, FunctionName, Operator } from '../../formula/expr.js';
import { isTableName } from '../../formula/table-names.js';

/** It spreads through every formula for a size. */
const UNKNOWN = NaN;
const bounded = (size: number): number => (Number.isNaN(size) ? UNKNOWN : 0);
const linearNearZero = (size: number): number => Math.min(0, size);
/** An argument beyond this size may not fit a single or a pair once its shift is undone. */
const WELL_IN_RANGE = 64;
const logarithmic = (size: number): number => (size > WELL_IN_RANGE ? UNKNOWN : linearNearZero(size));
const likeRight = (left: number, right: number): number => bounded(left) + right;
const SIZE_OF_CALL: Readonly<Record<BuiltInName, (size: number) => number>> = {
  exp: () => UNKNOWN,
  cosh: () => UNKNOWN,
  sinh: () => UNKNOWN,
  expm1: () => UNKNOWN,
  sech: () => UNKNOWN,
  logistic: () => UNKNOWN,
  sin: linearNearZero,
  tan: linearNearZero,
  atan: linearNearZero,
  tanh: linearNearZero,
  asin: linearNearZero,
  atanh: linearNearZero,
  erf: linearNearZero,
  asinh: logarithmic,
  acosh: (size) => bounded(logarithmic(size)),
  log1p: logarithmic,
  floor: (size) => (Math.abs(size) > WELL_IN_RANGE ? UNKNOWN : Math.max(0, size)),
  acos: bounded,
  cos: bounded,
  log: bounded,
  sech2: bounded,
  sign: bounded,
  inRange: bounded,
  sqrt: (size) => size / 2,
  abs: (size) => size,
  stored: (size) => size,
};

export function sizeOfCall(name: FunctionName, size: number): number {
  return isTableName(name) ? bounded(size) : SIZE_OF_CALL[name](size);
}

/** `constant` is the right operand's value, where it has a fixed one. */
export const SIZE_OF_BINARY: Readonly<Record<Operator, (left: number, right: number, constant?: number) => number>> = {
  add: (left, right) => Math.max(left, right),
  subtract: (left, right) => Math.max(left, right),
  multiply: (left, right) => left + right,
  divide: (left, right) => left - right,
  power: (left, _, constant = UNKNOWN) => left * constant,
  atan2: (left, right) => bounded(left + right),
  atLeast: (left, right) => bounded(left + right),
  below: (left, right) => bounded(left + right),
  when: likeRight,
  ifZero: likeRight,
  unlessZero: likeRight,
  computedAs: likeRight,
};
