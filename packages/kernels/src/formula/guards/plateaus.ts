// A limit stands in for the value at a single point. Where a zero fills a whole range, as that of sign(f) − 1 does, the
// formula's own value holds there.
import { isComparison } from '../conditions.js';
import type { Expr } from '../expr.js';
import { leavesOf, memoised, operandsOf } from '../walk.js';

function isStep(node: Expr): boolean {
  return isComparison(node) || (node.kind === 'call' && (node.name === 'floor' || node.name === 'sign'));
}

/** Such as |u|, and √u, which is |f| for u = f². */
function isKink(node: Expr): boolean {
  if (node.kind === 'call') return node.name === 'abs' || node.name === 'sqrt';
  const exponent = node.kind === 'binary' && node.operator === 'power' ? node.right : undefined;
  return exponent?.kind === 'constant' && !Number.isInteger(exponent.value);
}

function shareVariable(left: Expr, right: Expr): boolean {
  const keysOf = (root: Expr): string[] =>
    leavesOf(root).flatMap((leaf) => (leaf.kind === 'constant' ? [] : JSON.stringify(leaf)));
  const keys = new Set(keysOf(left));
  return keysOf(right).some((key) => keys.has(key));
}

export interface Plateaus {
  /** It is constant but for its jumps. */
  isFlat(node: Expr): boolean;
  /** It holds a step, or a kink that can cancel on one side, as in |f| − f. */
  mayBeFlat(node: Expr): boolean;
}

export function plateaus(): Plateaus {
  const hasKink = memoised<boolean>((node, recurse) => isKink(node) || operandsOf(node).some(recurse));
  return {
    isFlat: memoised<boolean>((node, recurse) => {
      const operands = operandsOf(node);
      return isStep(node) || (operands.length > 0 ? operands.every(recurse) : node.kind === 'constant');
    }),
    mayBeFlat: memoised<boolean>(
      (node, recurse) =>
        isStep(node) ||
        operandsOf(node).some(recurse) ||
        (node.kind === 'binary' && hasKink(node) && shareVariable(node.left, node.right)),
    ),
  };
}
