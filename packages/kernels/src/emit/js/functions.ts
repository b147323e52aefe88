import { SMALLEST_NORMAL } from '../../formula/expr.js';
import type { FunctionName, Operator } from '../../formula/expr.js';
import { isTableName } from '../../formula/table-names.js';
import { emitRecipe } from '../recipes.js';
import { jsTables } from './tables.js';

const CALLS: Partial<Record<FunctionName, (x: string) => string>> = {
  inRange: (x) => `(Math.abs(${x}) >= ${SMALLEST_NORMAL} && Math.abs(${x}) < Infinity ? 1 : 0)`,
  sech2: (x) => `1 / Math.cosh(${x}) ** 2`,
  sech: (x) => `1 / Math.cosh(${x})`,
  logistic: (x) => `1 / (1 + Math.exp(-${x}))`,
  erf: (x) => `library_erf(${x})`,
};

const BINARIES: Readonly<Record<Operator, (left: string, right: string) => string>> = {
  add: (left, right) => `${left} + ${right}`,
  subtract: (left, right) => `${left} - ${right}`,
  multiply: (left, right) => `${left} * ${right}`,
  divide: (left, right) => `${left} / ${right}`,
  power: (left, right) => `${left} ** ${right}`,
  atan2: (y, x) => `Math.atan2(${y} + 0, ${x} + 0)`,
  atLeast: (left, right) => `(${left} >= ${right} ? 1 : ${left} < ${right} ? 0 : NaN)`,
  below: (left, right) => `(${left} < ${right} ? 1 : ${left} >= ${right} ? 0 : NaN)`,
  when: (condition, value) => `(${condition} === 0 ? 0 : ${condition} * ${value})`,
  ifZero: (test, value) => `(Math.abs(${test}) < ${SMALLEST_NORMAL} ? ${value} : 0)`,
  unlessZero: (test, value) => `(Math.abs(${test}) < ${SMALLEST_NORMAL} ? 0 : ${value})`,
  computedAs: (_, value) => value,
};

/** JavaScript for a function of a variable. `stored` is the emitter's own. */
export function jsCall(name: FunctionName, argument: string): string {
  if (isTableName(name)) return `${name}(${argument})`;
  return CALLS[name]?.(argument) ?? `Math.${name}(${argument})`;
}

/** JavaScript for an operator on two variables. */
export function jsBinary(operator: Operator, left: string, right: string): string {
  return BINARIES[operator](left, right);
}

function libraryErf(): string {
  const { body } = emitRecipe('erf', 64, { declaration: 'const', constant: String, call: jsCall, binary: jsBinary });
  return `function library_erf(x) {\n${body}\n}`;
}

/** A strict function's body, with the definitions that its calls need. */
export function withJsLibrary(body: string): string {
  return ["'use strict';", ...(body.includes('library_erf(') ? [libraryErf()] : []), ...jsTables(body), body].join(
    '\n',
  );
}
