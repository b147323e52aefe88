import { binary, multiply } from './expr.js';
import type { Expr } from './expr.js';
import { withLimits } from './guards/limits.js';
import { withoutOverflow } from './guards/overflow.js';
import { withStepwiseQuotients } from './guards/quotients.js';

/**
 * The formula, made to take its limit where its operations would give 0/0, 0·∞ or ∞/∞. Elsewhere it keeps its value, and
 * a formula with no such point is returned as it is.
 */
export function guarded(formula: Expr): Expr {
  // A coefficient stays in front, where it can join others outside a kernel's loop.
  if (formula.kind === 'binary' && formula.operator === 'multiply' && formula.left.kind === 'constant') {
    const rest = guarded(formula.right);
    return rest === formula.right ? formula : multiply(formula.left, rest);
  }
  return binary('computedAs', formula, withStepwiseQuotients(withoutOverflow(withLimits(formula))));
}
