// Tables in formulas.
import { add, binary, callTable, constant, multiply } from './expr.js';
import type { Expr } from './expr.js';
import type { ScaledSpline, Spline } from './spline.js';
import { memoised, operandsOf } from './walk.js';

/** The table's value at an argument in its own units. */
export function tabulated({ spline, argumentUnit, valueUnit }: ScaledSpline, argument: Expr): Expr {
  return multiply(valueUnit, callTable({ spline, order: 0 }, multiply(1 / argumentUnit, argument)));
}

/**
 * Formulas that count the calls of a spline whose argument lies below its range, and above it. They are NaN if an
 * argument is. A call in the branch that a choice passes over does not count.
 */
export function missesOf(root: Expr, spline: Spline): { below: Expr; above: Expr } {
  const count = (misses: (argument: Expr) => Expr): Expr =>
    memoised<Expr>((node, recurse) => {
      if (node.kind === 'binary' && node.operator === 'when')
        return add(recurse(node.left), binary('when', node.left, recurse(node.right)));
      const own = node.kind === 'call' && node.table?.spline.id === spline.id ? misses(node.argument) : constant(0);
      return add(own, ...operandsOf(node).map(recurse));
    })(root);
  return {
    below: count((argument) => binary('below', argument, spline.lowest)),
    above: count((argument) => binary('below', spline.highest, argument)),
  };
}

/** A constant at which the formula calls the spline. One within its range would have been evaluated. */
export function fixedMissOf(root: Expr, spline: Spline): number | undefined {
  return memoised<number[]>((node, recurse) =>
    node.kind === 'call' && node.table?.spline.id === spline.id && node.argument.kind === 'constant'
      ? [node.argument.value]
      : operandsOf(node).flatMap(recurse).slice(0, 1),
  )(root).at(0);
}
