// A condition is a formula whose value is 1 or 0. One that compares a NaN is NaN, so that no choice can hide a fault.
import { add, binary, call, constant, subtract } from './expr.js';
import type { Expr, Operand } from './expr.js';

export type Comparison = Expr & { kind: 'binary'; operator: 'atLeast' | 'below' };

export function isComparison(node: Expr): node is Comparison {
  return node.kind === 'binary' && (node.operator === 'atLeast' || node.operator === 'below');
}

/** left − right is `side` times `gap`, in which a constant comes last. */
export function gapOf({ left, right }: Comparison): { gap: Expr; side: number } {
  const [variable, other] = left.kind === 'constant' ? [right, left] : [left, right];
  return { gap: subtract(variable, other), side: variable === left ? 1 : -1 };
}

export function isCondition(node: Expr): boolean {
  return node.kind === 'binary' && node.operator === 'when' ? isCondition(node.right) : isComparison(node);
}

/** Any value but 0 counts as true. */
export function truthOf(value: Expr): Expr {
  return isCondition(value) ? value : binary('below', 0, call('abs', value));
}

export function not(condition: Expr): Expr {
  if (!isComparison(condition)) return binary('below', condition, 0.5);
  return binary(condition.operator === 'below' ? 'atLeast' : 'below', condition.left, condition.right);
}

export function and(first: Expr, second: Expr): Expr {
  return binary('when', first, second);
}

export function or(first: Expr, second: Expr): Expr {
  return not(and(not(first), not(second)));
}

/** The value that is not chosen need not be finite. */
export function conditional(condition: Expr, ifTrue: Operand, ifFalse: Operand): Expr {
  return add(binary('when', condition, ifTrue), binary('when', not(condition), ifFalse));
}

export function maximum(first: Expr, second: Expr): Expr {
  return conditional(binary('atLeast', first, second), first, second);
}

export function minimum(first: Expr, second: Expr): Expr {
  return conditional(binary('atLeast', first, second), second, first);
}

export function step(value: Expr): Expr {
  return binary('atLeast', value, constant(0));
}

const equal = (left: Expr, right: Expr): Expr => and(binary('atLeast', left, right), binary('atLeast', right, left));

export const COMPARISONS: Readonly<Record<string, (left: Expr, right: Expr) => Expr>> = {
  '<': (left, right) => binary('below', left, right),
  '>': (left, right) => binary('below', right, left),
  '>=': (left, right) => binary('atLeast', left, right),
  '<=': (left, right) => binary('atLeast', right, left),
  '==': equal,
  '!=': (left, right) => not(equal(left, right)),
};
