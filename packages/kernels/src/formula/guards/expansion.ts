// The series of each function and operator.
import { parameter } from '../expr.js';
import type { Expr, FunctionName } from '../expr.js';
import { memoised } from '../walk.js';
import { apply, combine, fixed, monomial, orderOf, SeriesArithmetic, UNKNOWN } from './series.js';
import type { Coefficient, Series } from './series.js';

const LOG_T: Coefficient = { formula: parameter('log t'), sample: -7.31, hasLog: true };
/** Such as exp(−1/t), which vanishes faster than any power. */
const FLAT: Series = { ...UNKNOWN, error: 1e6 };
const BOUNDED: Series = { ...UNKNOWN, error: 0 };

const factorial = (n: number): number => (n < 2 ? 1 : n * factorial(n - 1));
const binomial = (top: number, n: number): number => (n === 0 ? 1 : (binomial(top, n - 1) * (top - n + 1)) / n);

export class Expansion extends SeriesArithmetic {
  /** `given` has the series of the variables, and of any other node that is to count as one. */
  of(given: (node: Expr, expand: (node: Expr) => Series) => Series | undefined): (node: Expr) => Series {
    return memoised<Series>((node, expand) => {
      const known = node.kind === 'constant' ? monomial(node.value) : given(node, expand);
      if (known) return known;
      if (node.kind === 'call') return this.call(node.name, expand(node.argument));
      if (node.kind !== 'binary') return UNKNOWN;
      const [left, right] = [expand(node.left), expand(node.right)];
      if (node.operator === 'add') return this.plus(left, right);
      if (node.operator === 'subtract') return this.plus(left, this.times(monomial(-1), right));
      if (node.operator === 'multiply') return this.times(left, right);
      if (node.operator === 'divide') return this.over(left, right);
      if (node.right.kind === 'constant') return this.power(left, node.right.value);
      return this.call('exp', this.times(right, this.call('log', left)));
    });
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
      const ofPower = first.order === 0 ? fixed(0) : combine('multiply', fixed(first.order), LOG_T);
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
