import { SMALLEST_NORMAL } from '../../formula/expr.js';
import type { FunctionName, Operator } from '../../formula/expr.js';

const SYMBOLS = { add: '+', subtract: '-', multiply: '*', divide: '/', power: '**' } as const;

/** JavaScript for a function of a variable. `stored` is the emitter's own. */
export function jsCall(name: FunctionName, argument: string): string {
  if (name === 'inRange')
    return `(Math.abs(${argument}) >= ${SMALLEST_NORMAL} && Math.abs(${argument}) < Infinity ? 1 : 0)`;
  return name === 'sech2' ? `1 / Math.cosh(${argument}) ** 2` : `Math.${name}(${argument})`;
}

/** JavaScript for an operator on two variables. */
export function jsBinary(operator: Operator, left: string, right: string): string {
  if (operator === 'computedAs') return right;
  if (operator === 'ifZero') return `(Math.abs(${left}) < ${SMALLEST_NORMAL} ? ${right} : 0)`;
  if (operator === 'unlessZero') return `(Math.abs(${left}) < ${SMALLEST_NORMAL} ? 0 : ${right})`;
  return `${left} ${SYMBOLS[operator]} ${right}`;
}
