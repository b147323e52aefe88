import { and, isComparison, or } from './conditions.js';
import { add, binary, call, callTable, constant, divide, isConstant, multiply, power, subtract } from './expr.js';
import type { BuiltInName, Expr, FunctionName } from './expr.js';
import { guarded } from './guard.js';
import { cosineFor, sinhFor } from './guards/identities.js';
import { HIGHEST_ORDER } from './table-names.js';
import { memoised, unguarded } from './walk.js';

const DERIVATIVES: Readonly<Record<BuiltInName, (argument: Expr) => Expr>> = {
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
  floor: () => constant(0),
  asin: (u) => divide(1, cosineFor(u)),
  acos: (u) => divide(-1, cosineFor(u)),
  asinh: (u) => divide(1, call('sqrt', add(1, power(u, 2)))),
  acosh: (u) => divide(1, sinhFor(u)),
  atanh: (u) => divide(1, multiply(subtract(1, u), add(1, u))),
  sech: (u) => multiply(-1, call('sech', u), call('tanh', u)),
  erf: (u) => multiply(2 / Math.sqrt(Math.PI), call('exp', multiply(-1, power(u, 2)))),
  log1p: (u) => divide(1, add(1, u)),
  expm1: (u) => call('exp', u),
  logistic: (u) => multiply(0.25, call('sech2', multiply(0.5, u))),
  sech2: (u) => multiply(-2, call('sech2', u), call('tanh', u)),
  stored: () => constant(1),
  inRange: () => constant(0),
};

function outerSlope({ name, argument, table }: Expr & { kind: 'call' }): Expr {
  if (!table) return DERIVATIVES[name as BuiltInName](argument);
  return table.order < HIGHEST_ORDER ? callTable({ ...table, order: table.order + 1 }, argument) : constant(0);
}

/** Their slopes are infinite at points where their values are not. */
const STEEP: readonly FunctionName[] = ['sqrt', 'asin', 'acos', 'acosh'];
const ALWAYS = constant(1);

/** The condition outside which a formula's choices make it zero. */
function supports(): (node: Expr) => Expr {
  return memoised<Expr>((node, supportOf) => {
    if (isComparison(node)) return node;
    if (node.kind !== 'binary') return ALWAYS;
    const { operator, left, right } = node;
    if (operator === 'divide') return supportOf(left);
    if (operator === 'add' || operator === 'subtract') {
      const sides = [supportOf(left), supportOf(right)];
      return sides.includes(ALWAYS) ? ALWAYS : or(sides[0], sides[1]);
    }
    if (operator !== 'multiply' && operator !== 'when') return ALWAYS;
    const first = operator === 'when' ? left : supportOf(left);
    return supportOf(right) === ALWAYS ? first : and(first, supportOf(right));
  });
}

/**
 * The derivative with respect to the field (at this site) or parameter called `name`. Where the chain rule gives 0/0 or
 * ∞/∞ and there is a limit, it has that value.
 */
export function differentiate(root: Expr, name: string): Expr {
  const supportOf = supports();
  /** √max(u, 0) is flat wherever max(u, 0) is, though the slope of the root is infinite there. */
  const steep = (outer: Expr, inner: Expr): Expr => binary('when', supportOf(inner), multiply(outer, inner));

  const chainRule = memoised<Expr>((node, slope) => {
    if (node.kind === 'call')
      return (STEEP.includes(node.name) ? steep : multiply)(outerSlope(node), slope(node.argument));
    if (node.kind === 'parameter') return constant(Number(node.name === name));
    if (node.kind === 'field') return constant(Number(node.name === name && node.offset.every((step) => step === 0)));
    if (node.kind !== 'binary' || isComparison(node)) return constant(0);
    const { operator, left, right } = node;
    if (operator === 'when') return binary('when', left, slope(right));
    if (operator === 'add') return add(slope(left), slope(right));
    if (operator === 'subtract') return subtract(slope(left), slope(right));
    if (operator === 'multiply') return add(multiply(slope(left), right), multiply(left, slope(right)));
    if (operator === 'divide') {
      return subtract(divide(slope(left), right), divide(multiply(left, slope(right)), power(right, 2)));
    }
    if (operator === 'atan2') {
      const turn = subtract(multiply(right, slope(left)), multiply(left, slope(right)));
      return divide(turn, add(power(left, 2), power(right, 2)));
    }
    const isWhole = right.kind === 'constant' && Number.isInteger(right.value);
    const byBase = (isWhole ? multiply : steep)(multiply(right, power(left, subtract(right, 1))), slope(left));
    return isConstant(slope(right), 0) ? byBase : add(byBase, multiply(node, call('log', left), slope(right)));
  });
  return guarded(chainRule(unguarded(root)));
}
