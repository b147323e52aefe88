// The series of each function and operator.
import { gapOf, isComparison } from '../conditions.js';
import type { Comparison } from '../conditions.js';
import { binary, parameter, power } from '../expr.js';
import type { Expr, FunctionName } from '../expr.js';
import { HIGHEST_ORDER, nameOfTable, tableIn } from '../table-names.js';
import type { TableFunction } from '../table-names.js';
import { IDENTITIES } from './identities.js';
import { apply, combine, fixed, monomial, orderOf, SeriesArithmetic, UNKNOWN } from './series.js';
import type { Coefficient, Series } from './series.js';

export const LOG_T = 'log t';
const LOG: Coefficient = { formula: parameter(LOG_T), sample: -7.31, hasLog: true };
/** Such as exp(−1/t), which vanishes faster than any power. */
const FLAT: Series = { ...UNKNOWN, error: 1e6 };
const BOUNDED: Series = { ...UNKNOWN, error: 0 };

const factorial = (n: number): number => (n < 2 ? 1 : n * factorial(n - 1));
const binomial = (top: number, n: number): number => (n === 0 ? 1 : (binomial(top, n - 1) * (top - n + 1)) / n);

/** Each factor of a divisor gets a series of its own, whose range does not depend on the others. */
function inverseFactors(divisor: Expr): Expr[] {
  if (divisor.kind !== 'binary') return [power(divisor, -1)];
  const { operator, left, right } = divisor;
  if (operator === 'multiply' && left !== right) return [...inverseFactors(left), ...inverseFactors(right)];
  return [operator === 'power' && right.kind === 'constant' ? power(left, -right.value) : power(divisor, -1)];
}

export class Expansion extends SeriesArithmetic {
  /** The series of an operation, from those of its operands. */
  of(node: Expr, expand: (operand: Expr) => Series): Series {
    if (node.kind === 'constant') return monomial(node.value);
    if (node.kind === 'call') {
      const identity = IDENTITIES[node.name];
      return identity ? expand(identity(node.argument)) : this.call(node.name, expand(node.argument));
    }
    if (node.kind !== 'binary') return UNKNOWN;
    if (isComparison(node)) return this.compare(node, expand);
    if (node.operator === 'divide')
      return inverseFactors(node.right).reduce(
        (product, factor) => this.times(product, expand(factor)),
        expand(node.left),
      );
    const [left, right] = [expand(node.left), expand(node.right)];
    if (node.operator === 'add') return this.plus(left, right);
    if (node.operator === 'subtract') return this.minus(left, right);
    if (node.operator === 'when') return this.when(left, right);
    if (node.operator === 'atan2') return this.angle(left, right);
    if (node.operator === 'multiply') return this.times(left, right);
    if (node.right.kind === 'constant') return this.power(left, node.right.value);
    return this.call('exp', this.times(right, this.call('log', left)));
  }

  private minus(left: Series, right: Series): Series {
    return this.plus(left, this.times(monomial(-1), right));
  }

  private compare(node: Comparison, expand: (operand: Expr) => Series): Series {
    const { operator } = node;
    const { gap: difference, side } = gapOf(node);
    const gap = this.times(monomial(side), expand(difference));
    const [first] = gap.terms;
    if (!first || first.coefficient.hasLog) return BOUNDED;
    const { formula, sample } = first.coefficient;
    const holds = binary(operator, formula, 0);
    // A sample of 0 or 1 would make formulas agree that do so only on the sample's side.
    const share = 0.5 + (Math.atan(sample) / Math.PI) * (operator === 'below' ? -1 : 1);
    const coefficient = holds.kind === 'constant' ? fixed(holds.value) : { formula: holds, sample: share };
    return { ...monomial(coefficient), radius: this.call('sign', gap).radius };
  }

  private when(condition: Series, value: Series): Series {
    if (condition.error < Infinity) return this.times(BOUNDED, value);
    const [first] = condition.terms;
    if (!first) return { ...condition, hasCancelled: false };
    const terms = value.terms.map(({ order, coefficient }) => ({
      order,
      coefficient: combine('when', first.coefficient, coefficient),
    }));
    return { ...value, terms, radius: Math.min(condition.radius, value.radius) };
  }

  /** The direction of the leading terms, and the small turn away from it. On the cut it has two values. */
  private angle(y: Series, x: Series): Series {
    const order = Math.min(orderOf(y), orderOf(x));
    const [y0, x0] = [y, x].map(({ terms }) => terms.find((term) => term.order === order)?.coefficient);
    const isNearCut = !y0 && !(x0?.formula.kind === 'constant' && x0.sample > 0);
    if (isNearCut || y0?.hasLog || x0?.hasLog || Math.min(y.error, x.error) <= order) return BOUNDED;
    const [up, along] = [y0, x0].map((each) => monomial(each ?? 0));
    const cross = this.minus(this.times(along, y), this.times(up, x));
    const dot = this.plus(this.times(along, x), this.times(up, y));
    const turn = { ...this.call('atan', this.over(cross, dot)), hasCancelled: y.hasCancelled || x.hasCancelled };
    return this.plus(monomial(combine('atan2', y0 ?? fixed(0), x0 ?? fixed(0))), turn);
  }

  private over(top: Series, bottom: Series): Series {
    return this.times(top, this.power(bottom, -1));
  }

  /** The series over its first term, less 1. */
  private relative(series: Series): Series {
    const [{ order, coefficient }, ...terms] = series.terms;
    return this.times({ ...series, terms }, monomial(combine('divide', fixed(1), coefficient), -order));
  }

  private power(base: Series, exponent: number): Series {
    // Products divide by no coefficient, which might vanish.
    if (Number.isInteger(exponent) && exponent > 0) {
      if (exponent === 1) return base;
      const half = this.power(base, Math.floor(exponent / 2));
      return this.times(this.times(half, half), exponent % 2 ? base : monomial(1));
    }
    const [first] = base.terms;
    if (!first) return exponent > 0 ? { ...base, error: base.error * exponent } : UNKNOWN;
    return this.times(
      monomial(combine('power', first.coefficient, fixed(exponent)), first.order * exponent),
      this.taylor(this.relative(base), (n) => binomial(exponent, n)),
    );
  }

  private call(name: FunctionName, argument: Series): Series {
    const [first] = argument.terms;
    if (name === 'stored') return argument;
    if (name === 'sqrt') return this.power(argument, 0.5);
    if (name === 'abs') return first ? this.times(this.call('sign', argument), argument) : argument;
    if (name === 'sign') {
      if (!first) return BOUNDED;
      // It holds as far as the argument's next zero.
      const { radius } = this.taylor(this.relative(argument), () => 0);
      return { ...monomial(apply('sign', first.coefficient)), radius };
    }
    if (name === 'log') {
      if (!first) return UNKNOWN;
      const rest = this.taylor(this.relative(argument), (n) => (n === 0 ? 0 : -((-1) ** n) / n));
      const ofPower = first.order === 0 ? fixed(0) : combine('multiply', fixed(first.order), LOG);
      return this.plus(monomial(combine('add', apply('log', first.coefficient), ofPower)), rest);
    }
    if (first && first.order < 0) return this.atInfinity(name, argument);
    const centre = first?.order === 0 ? first.coefficient : undefined;
    if (centre?.hasLog) return ['sin', 'cos', 'tanh', 'atan', 'sech2'].includes(name) ? BOUNDED : UNKNOWN;
    return this.around(name, centre ?? fixed(0), centre ? { ...argument, terms: argument.terms.slice(1) } : argument);
  }

  private atInfinity(name: FunctionName, argument: Series): Series {
    const side = apply('sign', argument.terms[0].coefficient);
    if (name === 'sin' || name === 'cos') return BOUNDED;
    if (name === 'sech2' || (name === 'exp' && side.sample < 0)) return FLAT;
    if (name === 'tanh' || name === 'erf') return this.plus(monomial(side), FLAT);
    if (name !== 'atan') return UNKNOWN;
    const rest = this.call('atan', this.over(monomial(-1), argument));
    return this.plus(monomial(combine('multiply', fixed(Math.PI / 2), side)), rest);
  }

  /** It holds only as far as the next knot. */
  private cubic({ spline, order }: TableFunction, centre: Coefficient, small: Series): Series {
    const coefficient = (n: number): Coefficient | number =>
      order + n > HIGHEST_ORDER
        ? 0
        : combine('divide', apply(nameOfTable({ spline, order: order + n }), centre), fixed(factorial(n)));
    return { ...this.taylor(small, coefficient), radius: 0 };
  }

  /** Its slope g = Σ gₙ·sⁿ obeys g′ = −2·(centre + s)·g, so n·gₙ = −2·(centre·gₙ₋₁ + gₙ₋₂). */
  private erf(centre: Coefficient, small: Series): Series {
    const times = (factor: number, coefficient: Coefficient): Coefficient =>
      combine('multiply', fixed(factor), coefficient);
    const slope = [times(2 / Math.sqrt(Math.PI), apply('exp', times(-1, combine('multiply', centre, centre))))];
    for (let n = 1; n < this.length; n++)
      slope.push(times(-2 / n, combine('add', combine('multiply', centre, slope[n - 1]), slope[n - 2] ?? fixed(0))));
    const series = this.taylor(small, (n) => (n === 0 ? apply('erf', centre) : times(1 / n, slope[n - 1])));
    return centre.formula.kind === 'constant' ? series : { ...series, radius: 0 };
  }

  /** name(centre + small), by the addition theorems. */
  private around(name: FunctionName, centre: Coefficient, small: Series): Series {
    const at = (other: FunctionName, scale = 1): Series =>
      monomial(combine('multiply', fixed(scale), apply(other, centre)));
    if (orderOf(small) === Infinity) return at(name);
    const table = tableIn(name);
    if (table) return this.cubic(table, centre, small);
    if (name === 'floor') return BOUNDED;
    if (name === 'erf') return this.erf(centre, small);
    const turn = ['sin', 'cos', 'tan', 'atan'].includes(name) ? -1 : 1;
    const part = (parity: number, divisor = factorial, of = small): Series =>
      this.taylor(of, (n) => (n % 2 === parity ? turn ** Math.floor(n / 2) / divisor(n) : 0));
    if (name === 'atan') {
      const product = this.times(monomial(centre), this.plus(monomial(centre), small));
      const tangent = this.over(small, this.plus(monomial(1), product));
      return this.plus(at('atan'), part(1, Number, tangent));
    }
    const [even, odd] = [part(0), part(1)];
    const mix = (ofEven: Series, ofOdd: Series): Series => this.plus(this.times(ofEven, even), this.times(ofOdd, odd));
    if (name === 'exp') return mix(at('exp'), at('exp'));
    if (name === 'sin' || name === 'sinh') return mix(at(name), at(name === 'sin' ? 'cos' : 'cosh'));
    if (name === 'cos' || name === 'cosh') return mix(at(name), at(name === 'cos' ? 'sin' : 'sinh', turn));
    if (name === 'tan' || name === 'tanh')
      return this.over(mix(at(name), monomial(1)), mix(monomial(1), at(name, turn)));
    return name === 'sech2' ? this.times(at(name), this.power(mix(monomial(1), at('tanh')), -2)) : UNKNOWN;
  }
}
