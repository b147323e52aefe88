// Series in a small, positive t, with any real powers. Their coefficients are formulas of the other variables.
import { binary, call, constant, functionOf, OPERATORS } from '../expr.js';
import type { Expr, FunctionName, Operator } from '../expr.js';

/** `sample` is the formula's value at an arbitrary point, which tells when two coefficients cancel or agree. */
export interface Coefficient {
  readonly formula: Expr;
  readonly sample: number;
  /** What the sample would be if no terms had cancelled, which sets its rounding. The default is its own size. */
  readonly size?: number;
  /** It holds log t, which varies more slowly than any power. */
  readonly hasLog?: boolean;
}

export interface Term {
  readonly order: number;
  readonly coefficient: Coefficient;
}

/** Σ coefficient·t^order + O(t^error), with orders that rise. */
export interface Series {
  readonly terms: readonly Term[];
  readonly error: number;
  /** About how far it converges; 0 if that depends on other variables. */
  readonly radius: number;
  /** Leading terms have cancelled, so that the formula loses its digits near t = 0. */
  readonly hasCancelled: boolean;
}

/** Nothing is known of it, nor of what is made from it. */
export const UNKNOWN: Series = { terms: [], error: -Infinity, radius: 0, hasCancelled: false };
const ROUNDING = 1e-14;

export const fixed = (value: number): Coefficient => ({ formula: constant(value), sample: value });

export function combine(operator: Operator, left: Coefficient, right: Coefficient): Coefficient {
  const [first, second] = [left, right].map(({ sample, size = Math.abs(sample) }) => size);
  return {
    size: operator === 'add' ? first + second : operator === 'multiply' ? first * second : undefined,
    formula: binary(operator, left.formula, right.formula),
    sample: OPERATORS[operator](left.sample, right.sample),
    hasLog: left.hasLog || right.hasLog,
  };
}

export function apply(name: FunctionName, { formula, sample, hasLog }: Coefficient): Coefficient {
  return { formula: call(name, formula), sample: functionOf(name)(sample), hasLog };
}

export function agree(left: number, right: number): boolean {
  return Math.abs(left - right) < 1e3 * ROUNDING * (Math.abs(left) + Math.abs(right));
}

export function monomial(given: Coefficient | number, order = 0): Series {
  const coefficient = typeof given === 'number' ? fixed(given) : given;
  const isZero = coefficient.formula.kind === 'constant' && coefficient.sample === 0;
  return { terms: isZero ? [] : [{ order, coefficient }], error: Infinity, radius: Infinity, hasCancelled: false };
}

export function orderOf({ terms, error }: Series): number {
  return terms[0]?.order ?? error;
}

/** Sums and products that keep the first `length` terms. */
export class SeriesArithmetic {
  readonly length: number;

  constructor(length: number) {
    this.length = length;
  }

  plus(left: Series, right: Series): Series {
    const total = this.collect([...left.terms, ...right.terms], Math.min(left.error, right.error), left, right);
    const hasCancelled = orderOf(total) > Math.min(orderOf(left), orderOf(right)) + 1e-6;
    return hasCancelled ? { ...total, hasCancelled } : total;
  }

  times(left: Series, right: Series): Series {
    if (left.error === -Infinity || right.error === -Infinity) return UNKNOWN;
    const error = Math.min(left.error + orderOf(right), right.error + orderOf(left));
    const products = left.terms.flatMap((one) =>
      right.terms
        .filter(({ order }) => one.order + order < error)
        .map(({ order, coefficient }) => ({
          order: one.order + order,
          coefficient: combine('multiply', one.coefficient, coefficient),
        })),
    );
    return this.collect(products, error, left, right);
  }

  /** Σ coefficient(n)·smallⁿ, for a series that vanishes at t = 0. */
  taylor(small: Series, coefficient: (n: number) => Coefficient | number): Series {
    if (!(orderOf(small) > 0)) return UNKNOWN;
    let total: Series = { ...monomial(0), error: 0 };
    for (let n = this.length; n >= 0; n--) total = this.plus(monomial(coefficient(n)), this.times(small, total));
    const reaches = small.terms.map(({ order, coefficient: { formula, sample } }) =>
      formula.kind === 'constant' ? Math.abs(sample) ** (-1 / order) : 0,
    );
    return { ...total, radius: Math.min(small.radius, ...reaches) };
  }

  private collect(parts: readonly Term[], bound: number, left: Series, right: Series): Series {
    const sums = new Map<number, Coefficient>();
    for (const part of parts) {
      const order = Math.round(part.order * 1e9) / 1e9;
      const earlier = sums.get(order);
      sums.set(order, earlier ? combine('add', earlier, part.coefficient) : part.coefficient);
    }
    const terms = [...sums]
      .filter(([, { sample, size = 0 }]) => !(Math.abs(sample) < ROUNDING * size))
      .flatMap(([order, coefficient]) => (order < bound - 1e-8 ? monomial(coefficient, order).terms : []))
      .toSorted((one, other) => one.order - other.order);
    return {
      terms: terms.slice(0, this.length),
      error: terms[this.length]?.order ?? bound,
      radius: Math.min(left.radius, right.radius),
      hasCancelled: left.hasCancelled || right.hasCancelled,
    };
  }
}
