// The series of each function and operator.
import { parameter, power } from '../expr.js';
import type { Expr, FunctionName } from '../expr.js';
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
    if (node.kind === 'call') return this.call(node.name, expand(node.argument));
    if (node.kind !== 'binary') return UNKNOWN;
    if (node.operator === 'divide')
      return inverseFactors(node.right).reduce(
        (product, factor) => this.times(product, expand(factor)),
        expand(node.left),
      );
    const [left, right] = [expand(node.left), expand(node.right)];
    if (node.operator === 'add') return this.plus(left, right);
    if (node.operator === 'subtract') return this.plus(left, this.times(monomial(-1), right));
    if (node.operator === 'multiply') return this.times(left, right);
    if (node.right.kind === 'constant') return this.power(left, node.right.value);
    return this.call('exp', this.times(right, this.call('log', left)));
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
    if (name === 'tanh') return this.plus(monomial(side), FLAT);
    if (name !== 'atan') return UNKNOWN;
    const rest = this.call('atan', this.over(monomial(-1), argument));
    return this.plus(monomial(combine('multiply', fixed(Math.PI / 2), side)), rest);
  }

  /** name(centre + small), by the addition theorems. */
  private around(name: FunctionName, centre: Coefficient, small: Series): Series {
    const at = (other: FunctionName, scale = 1): Series =>
      monomial(combine('multiply', fixed(scale), apply(other, centre)));
    if (orderOf(small) === Infinity) return at(name);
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
