import { add, call, constant, divide, isConstant, multiply, power, subtract } from './expr.js';
import type { Expr, FunctionName } from './expr.js';
import { guarded } from './guard.js';
import { memoised, unguarded } from './walk.js';

const DERIVATIVES: Readonly<Record<FunctionName, (argument: Expr) => Expr>> = {
  exp: (u) => call('exp', u),
  log: (u) => divide(1, u),
  sqrt: (u) => divide(0.5, call('sqrt', u)),
  sin: (u) => call('cos', u),
  cos: (u) => multiply(-1, call('sin', u)),
  tan: (u) => add(1, power(call('tan', u), 2)),
  tanh: (u) => call('sech2', u),
  cosh: (u) => call('sinh', u),
  sinh: (u) => call('cosh', u),
  atan: (u) => divide(1, add(1, power(u, 2))),
  abs: (u) => call('sign', u),
  sign: () => constant(0),
  sech2: (u) => multiply(-2, call('sech2', u), call('tanh', u)),
  stored: () => constant(1),
  inRange: () => constant(0),
};

/**
 * The derivative with respect to the field (at this site) or parameter called `name`. Where the chain rule gives 0/0 or
 * ∞/∞ and there is a limit, it has that value.
 */
export function differentiate(root: Expr, name: string): Expr {
  const chainRule = memoised<Expr>((node, slope) => {
    if (node.kind === 'call') return multiply(DERIVATIVES[node.name](node.argument), slope(node.argument));
    if (node.kind === 'parameter') return constant(Number(node.name === name));
    if (node.kind === 'field') return constant(Number(node.name === name && node.offset.every((step) => step === 0)));
    if (node.kind !== 'binary') return constant(0);
    const { operator, left, right } = node;
    if (operator === 'add') return add(slope(left), slope(right));
    if (operator === 'subtract') return subtract(slope(left), slope(right));
    if (operator === 'multiply') return add(multiply(slope(left), right), multiply(left, slope(right)));
    if (operator === 'divide') {
      return subtract(divide(slope(left), right), divide(multiply(left, slope(right)), power(right, 2)));
    }
    const byBase = multiply(right, power(left, subtract(right, 1)), slope(left));
    return isConstant(slope(right), 0) ? byBase : add(byBase, multiply(node, call('log', left), slope(right)));
  });
  return guarded(chainRule(unguarded(root)));
}
