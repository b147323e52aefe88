import { erf } from './erf.js';
import { splineFunction } from './spline.js';
import { isTableName, nameOfTable, tableIn } from './table-names.js';
import type { TableFunction, TableName } from './table-names.js';

export type Axis = 0 | 1 | 2;
/** One number per axis, x first. */
export type Triple = readonly [number, number, number];

export type Precision = 32 | 64;

export function triple(element: (axis: Axis) => number): Triple {
  return [element(0), element(1), element(2)];
}

/** The functions of one argument that users may write, and that every back end has. */
export const FUNCTIONS = {
  exp: Math.exp,
  log: Math.log,
  sqrt: Math.sqrt,
  sin: Math.sin,
  cos: Math.cos,
  tan: Math.tan,
  tanh: Math.tanh,
  cosh: Math.cosh,
  sinh: Math.sinh,
  atan: Math.atan,
  abs: Math.abs,
  sign: Math.sign,
  floor: Math.floor,
  asin: Math.asin,
  acos: Math.acos,
  asinh: Math.asinh,
  acosh: Math.acosh,
  atanh: Math.atanh,
  sech: (value: number): number => 1 / Math.cosh(value),
  erf,
  log1p: Math.log1p,
  expm1: Math.expm1,
  logistic: (value: number): number => 1 / (1 + Math.exp(-value)),
} as const;

/** The least size that 64 bits hold with all their digits. Each back end has its own, for its precision. */
export const SMALLEST_NORMAL = 2 ** -1022;

const ALL_FUNCTIONS = {
  ...FUNCTIONS,
  /** The derivative of tanh. 1 − tanh² would lose all its digits on a plateau. */
  sech2: (value: number): number => 1 / Math.cosh(value) ** 2,
  /** Rounds to the kernel's precision, as a store and a load would. */
  stored: (value: number): number => value,
  /** 1 for a number that has neither overflowed nor underflowed, and else 0. */
  inRange: (value: number): number => Number(Math.abs(value) >= SMALLEST_NORMAL && Math.abs(value) < Infinity),
} as const;
export type BuiltInName = keyof typeof ALL_FUNCTIONS;
export type FunctionName = BuiltInName | TableName;

export const OPERATORS = {
  add: (left: number, right: number): number => left + right,
  subtract: (left: number, right: number): number => left - right,
  multiply: (left: number, right: number): number => left * right,
  divide: (left: number, right: number): number => left / right,
  power: (left: number, right: number): number => left ** right,
  /** Adding 0 makes −0 into 0, since back ends differ in the signs of their zeros. */
  atan2: (y: number, x: number): number => Math.atan2(y + 0, x + 0),
  atLeast: (left: number, right: number): number => (left >= right ? 1 : left < right ? 0 : NaN),
  below: (left: number, right: number): number => (left < right ? 1 : left >= right ? 0 : NaN),
  /** The value where the condition is 1. Where it is 0, zero, even if the value is not finite. */
  when: (condition: number, value: number): number => (condition === 0 ? 0 : condition * value),
  /** The right operand where the left is zero or has underflowed. Elsewhere 0, even if the right is not finite. */
  ifZero: (left: number, right: number): number => (Math.abs(left) < SMALLEST_NORMAL ? right : 0),
  unlessZero: (left: number, right: number): number => (Math.abs(left) < SMALLEST_NORMAL ? 0 : right),
  /** Two forms of one function. Algebra works on the left one, and the right one gives the value. */
  computedAs: (_: number, right: number): number => right,
} as const;
export type Operator = keyof typeof OPERATORS;

export type Leaf =
  | { readonly kind: 'constant'; readonly value: number }
  | { readonly kind: 'parameter'; readonly name: string }
  | { readonly kind: 'field'; readonly name: string; readonly offset: Triple }
  | { readonly kind: 'coordinate'; readonly axis: Axis };

/** A formula for one lattice site. Build it with the functions of `expr`, which fold constants. */
export type Expr =
  | Leaf
  | { readonly kind: 'binary'; readonly operator: Operator; readonly left: Expr; readonly right: Expr }
  // A table travels with its formula, for the worker threads that evaluate one.
  | { readonly kind: 'call'; readonly name: FunctionName; readonly argument: Expr; readonly table?: TableFunction };

export type Operand = Expr | number;

export function constant(value: number): Expr {
  return { kind: 'constant', value };
}

/** A number that is the same at every site, and is given each time a kernel runs. */
export function parameter(name: string): Expr {
  return { kind: 'parameter', name };
}

/** A field's value at this site, or `offset` sites away. */
export function field(name: string, offset: Triple = [0, 0, 0]): Expr {
  if (offset.length !== 3 || !offset.every(Number.isInteger))
    throw new TypeError('An offset is three whole numbers, [x, y, z].');
  return { kind: 'field', name, offset };
}

export function checkAxis(axis: Axis): Axis {
  if (axis !== 0 && axis !== 1 && axis !== 2) throw new TypeError('An axis is 0, 1 or 2, for x, y and z.');
  return axis;
}

export function coordinate(axis: Axis): Expr {
  return { kind: 'coordinate', axis: checkAxis(axis) };
}

export function toExpr(operand: Operand): Expr {
  if (typeof operand === 'number') return constant(operand);
  if (operand?.kind) return operand;
  throw new TypeError(
    `Expected a number or a formula, but found ${JSON.stringify(operand)}. Build formulas with expr, or read text with formulas.parse.`,
  );
}

export function isConstant(node: Expr, value: number): boolean {
  return node.kind === 'constant' && node.value === value;
}

export function binary(operator: Operator, first: Operand, second: Operand): Expr {
  const left = toExpr(first);
  const right = toExpr(second);
  if (left.kind === 'constant' && right.kind === 'constant')
    return constant(OPERATORS[operator](left.value, right.value));
  if (operator === 'computedAs') return left === right ? left : { kind: 'binary', operator, left, right };
  if (operator === 'when' && left.kind === 'constant') return multiply(left, right);
  if (operator === 'ifZero' || operator === 'unlessZero' || operator === 'when')
    return isConstant(right, 0) ? right : { kind: 'binary', operator, left, right };
  if (operator === 'atLeast' || operator === 'below' || operator === 'atan2')
    return { kind: 'binary', operator, left, right };
  if (isConstant(right, operator === 'add' || operator === 'subtract' ? 0 : 1)) return left;
  if (operator === 'add' && isConstant(left, 0)) return right;
  if (operator === 'subtract' && isConstant(left, 0)) return binary('multiply', -1, right);
  if (operator === 'multiply' && isConstant(left, 1)) return right;
  if (operator === 'multiply' && (isConstant(left, 0) || isConstant(right, 0))) return constant(0);
  if (operator === 'divide' && isConstant(left, 0)) return left;
  if (operator === 'power' && isConstant(right, 0)) return constant(1);
  return { kind: 'binary', operator, left, right };
}

export function add(...terms: Operand[]): Expr {
  return terms.reduce<Expr>((total, term) => binary('add', total, term), constant(0));
}

export function multiply(...factors: Operand[]): Expr {
  return factors.reduce<Expr>((product, factor) => binary('multiply', product, factor), constant(1));
}

export function subtract(left: Operand, right: Operand): Expr {
  return binary('subtract', left, right);
}

export function divide(left: Operand, right: Operand): Expr {
  return binary('divide', left, right);
}

export function power(base: Operand, exponent: Operand): Expr {
  return binary('power', base, exponent);
}

/** What a function computes, in 64 bits. */
export function functionOf(name: FunctionName, table = tableIn(name)): (value: number) => number {
  return table ? splineFunction(table.spline, table.order) : ALL_FUNCTIONS[name as BuiltInName];
}

/** A constant outside the table stays a call, so that a message can name the table. */
export function callTable(table: TableFunction, argument: Expr): Expr {
  const name = nameOfTable(table);
  const value = argument.kind === 'constant' ? functionOf(name, table)(argument.value) : NaN;
  return Number.isNaN(value) ? { kind: 'call', name, argument, table } : constant(value);
}

export function call(name: FunctionName, operand: Operand): Expr {
  const table = tableIn(name);
  if (table) return callTable(table, toExpr(operand));
  if (isTableName(name) || !Object.hasOwn(ALL_FUNCTIONS, name))
    throw new TypeError(`Kernels have no function "${name}".`);
  const argument = toExpr(operand);
  return argument.kind === 'constant'
    ? constant(ALL_FUNCTIONS[name](argument.value))
    : { kind: 'call', name, argument };
}

/** Adds pairwise. The chain of dependent additions is short, and 2ⁿ equal terms add up with no rounding. */
export function sum(terms: readonly Operand[]): Expr {
  if (terms.length <= 2) return add(...terms);
  const half = Math.ceil(terms.length / 2);
  return add(sum(terms.slice(0, half)), sum(terms.slice(half)));
}

/** `atZero` where `test` is zero or has underflowed, and `elsewhere` elsewhere. The other one need not be finite. */
export function choice(test: Operand, atZero: Operand, elsewhere: Operand): Expr {
  return add(binary('unlessZero', test, elsewhere), binary('ifZero', test, atZero));
}

/** Zero from 0 up, as a test for `choice`. */
export function belowZero(value: Expr): Expr {
  return subtract(value, call('abs', value));
}
