import type { FunctionName, Operator } from '../../formula/expr.js';

const SYMBOLS = { add: '+', subtract: '-', multiply: '*', divide: '/', power: '**' } as const;

/** JavaScript for a function of a variable. `stored` is the emitter's own. */
export function jsCall(name: FunctionName, argument: string): string {
  return name === 'sech2' ? `1 / Math.cosh(${argument}) ** 2` : `Math.${name}(${argument})`;
}

/** JavaScript for an operator on two variables. */
export function jsBinary(operator: Operator, left: string, right: string): string {
  return `${left} ${SYMBOLS[operator]} ${right}`;
}
