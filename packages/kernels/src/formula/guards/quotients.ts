// The slope of u⁸/(1 + u⁸) holds u⁸/(1 + u⁸)², whose divisor overflows 32 bits at u = 256. The term would then drop out
// with no sign of it. Dividing by one factor at a time works wherever the function's own divisor is in range.
import { divide, multiply } from '../expr.js';
import type { Expr } from '../expr.js';
import { mapOperands, memoised } from '../walk.js';

/** A divisor up to this degree stays within 32 bits over nine decades of its variables. */
const SAFE_DEGREE = 4;
const MOST_STEPS = 16;

function factorsOf(node: Expr): Expr[] {
  return node.kind === 'binary' && node.operator === 'multiply' && node.left !== node.right
    ? [...factorsOf(node.left), node.right]
    : [node];
}

export function withStepwiseQuotients(root: Expr): Expr {
  const degreeOf = memoised<number>((node, recurse) => {
    if (node.kind === 'call') return node.name === 'abs' ? recurse(node.argument) : 0;
    if (node.kind !== 'binary') return Number(node.kind === 'field');
    const { operator, left, right } = node;
    if (operator === 'add' || operator === 'subtract') return Math.max(recurse(left), recurse(right));
    if (operator === 'multiply') return recurse(left) + recurse(right);
    return operator === 'power' && right.kind === 'constant' ? recurse(left) * right.value : 0;
  });

  /** The inverses whose product is that of the factor, if it is a high power of a sum. */
  function stepsOf(factor: Expr): Expr[] {
    if (factor.kind !== 'binary' || factor.operator !== 'power' || degreeOf(factor) <= SAFE_DEGREE) return [];
    const { left, right } = factor;
    const isSum = left.kind === 'binary' && (left.operator === 'add' || left.operator === 'subtract');
    const count = right.kind === 'constant' ? right.value : 0;
    return isSum && Number.isInteger(count) && count <= MOST_STEPS ? Array<Expr>(count).fill(divide(1, left)) : [];
  }

  return memoised<Expr>((given, recurse) => {
    const node = mapOperands(given, recurse);
    if (node.kind !== 'binary' || node.operator !== 'divide') return node;
    const factors = factorsOf(node.right);
    const steps = factors.flatMap(stepsOf);
    if (steps.length === 0) return node;
    return multiply(divide(node.left, multiply(...factors.filter((each) => stepsOf(each).length === 0))), ...steps);
  })(root);
}
