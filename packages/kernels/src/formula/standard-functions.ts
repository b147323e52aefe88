// The functions that any formula may call.
import { maximum, minimum, step } from './conditions.js';
import { binary, call, constant, FUNCTIONS, multiply } from './expr.js';
import type { Expr } from './expr.js';

export interface Callable {
  readonly arity: number;
  /** It takes any further number of arguments. */
  readonly isVariadic?: boolean;
  apply(values: readonly Expr[]): Expr;
}

export function unary(apply: (value: Expr) => Expr): Callable {
  return { arity: 1, apply: ([value]) => apply(value) };
}

function folding(join: (first: Expr, second: Expr) => Expr): Callable {
  return { arity: 2, isVariadic: true, apply: (values) => values.reduce(join) };
}

/** A number's is taken directly, so that log10(1000) is 3 exactly. */
function log10(value: Expr): Expr {
  return value.kind === 'constant' ? constant(Math.log10(value.value)) : multiply(Math.LOG10E, call('log', value));
}

export const STANDARD_FUNCTIONS: ReadonlyMap<string, Callable> = new Map([
  ...(Object.keys(FUNCTIONS) as (keyof typeof FUNCTIONS)[]).map(
    (name) => [name, unary((value) => call(name, value))] as const,
  ),
  ['log10', unary(log10)],
  ['step', unary(step)],
  ['min', folding(minimum)],
  ['max', folding(maximum)],
  ['atan2', { arity: 2, apply: ([y, x]) => binary('atan2', y, x) }],
]);
