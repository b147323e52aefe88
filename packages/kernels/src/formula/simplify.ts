import { isComparison } from './conditions.js';
import type { Comparison } from './conditions.js';
import { add, binary, call, constant, divide, multiply, power, sum } from './expr.js';
import type { Expr } from './expr.js';
import { guarded } from './guard.js';
import { memoised, numbering, unguarded } from './walk.js';

/** coefficient × Π baseᵉ, with whole exponents. `terms` is kept where the monomial stands for a sum of them. */
interface Monomial {
  readonly coefficient: number;
  readonly factors: readonly { readonly base: Expr; readonly exponent: number }[];
  readonly terms?: readonly Monomial[];
}

type Factors = Monomial['factors'];

/** A sum's factors are found when they are asked for: those of the partial sums of a long one never are. */
function sumOf(coefficient: number, terms: readonly Monomial[], factorise: () => Factors): Monomial {
  let factors: Factors | undefined;
  return {
    coefficient,
    terms,
    get factors() {
      return (factors ??= factorise());
    },
  };
}

function single(base: Expr, coefficient = 1): Monomial {
  return base.kind === 'constant'
    ? { coefficient: coefficient * base.value, factors: [] }
    : { coefficient, factors: [{ base, exponent: 1 }] };
}

function scaled(monomial: Monomial, scale: number): Monomial {
  if (scale === 0) return { coefficient: 0, factors: [] };
  const coefficient = monomial.coefficient * scale;
  const terms = monomial.terms?.map((term) => scaled(term, scale));
  return terms ? sumOf(coefficient, terms, () => monomial.factors) : { coefficient, factors: monomial.factors };
}

function raised({ coefficient, factors }: Monomial, exponent: number): Monomial {
  return {
    coefficient: coefficient ** exponent,
    factors: factors.map((factor) => ({ base: factor.base, exponent: factor.exponent * exponent })),
  };
}

function build({ coefficient, factors }: Monomial): Expr {
  const side = (sign: number): Expr =>
    multiply(
      ...factors
        .filter(({ exponent }) => exponent * sign > 0)
        .map(({ base, exponent }) => power(base, exponent * sign)),
    );
  return multiply(coefficient, divide(side(1), side(-1)));
}

/** The monomial's sign and factors, without its size. */
function unit(monomial: Monomial): Expr {
  return build({ coefficient: Math.sign(monomial.coefficient), factors: monomial.factors });
}

/** For exponents that are not whole only the size may come out: (x²)^½ is not x. */
function root(base: Monomial, exponent: number): Monomial {
  const rest = exponent === 0.5 ? call('sqrt', unit(base)) : power(unit(base), exponent);
  return single(rest, Math.abs(base.coefficient) ** exponent);
}

function normaliser(): (node: Expr) => Monomial {
  const numberOf = numbering();

  function product(left: Monomial, right: Monomial): Monomial {
    if (left.factors.length === 0) return scaled(right, left.coefficient);
    if (right.factors.length === 0) return scaled(left, right.coefficient);
    const merged = new Map<number, Factors[number]>();
    for (const { base, exponent } of [...left.factors, ...right.factors]) {
      merged.set(numberOf(base), { base, exponent: exponent + (merged.get(numberOf(base))?.exponent ?? 0) });
    }
    const factors = [...merged.values()].filter(({ exponent }) => exponent !== 0);
    return { coefficient: left.coefficient * right.coefficient, factors };
  }

  const keys = new Map<Factors, string>();
  function keyOf(factors: Factors): string {
    const key =
      keys.get(factors) ??
      factors
        .map(({ base, exponent }) => `${numberOf(base)}^${exponent}`)
        .toSorted()
        .join();
    keys.set(factors, key);
    return key;
  }

  function total(parts: readonly Monomial[]): Monomial {
    const merged = new Map<string, Monomial>();
    for (const { coefficient, factors } of parts.flatMap((part) => part.terms ?? [part])) {
      const key = keyOf(factors);
      merged.set(key, { factors, coefficient: coefficient + (merged.get(key)?.coefficient ?? 0) });
    }
    const terms = [...merged.values()].filter(({ coefficient }) => coefficient !== 0);
    if (terms.length <= 1) return terms[0] ?? { coefficient: 0, factors: [] };
    const size = Math.max(...terms.map(({ coefficient }) => Math.abs(coefficient)));
    return sumOf(size, terms, () => factorised(terms, size));
  }

  function factorised(terms: readonly Monomial[], size: number): Factors {
    const common = terms[0].factors
      .map(({ base }) => ({
        base,
        exponent: Math.min(
          ...terms.map(
            ({ factors }) => factors.find((factor) => numberOf(factor.base) === numberOf(base))?.exponent ?? 0,
          ),
        ),
      }))
      .filter(({ exponent }) => exponent > 0);
    const divisor = raised({ coefficient: 1, factors: common }, -1);
    const rest = sum(
      terms.map(({ coefficient, factors }) => build(product({ coefficient: coefficient / size, factors }, divisor))),
    );
    return [...common, { base: rest, exponent: 1 }];
  }

  /** With the variables on one side and a number on the other, so that all tests of one threshold have one form. */
  function comparison(operator: Comparison['operator'], left: Monomial, right: Monomial): Expr {
    const gap = total([left, scaled(right, -1)]);
    const terms = gap.terms ?? [gap];
    const variables = terms
      .filter(({ factors }) => factors.length > 0)
      .toSorted((one, other) => (keyOf(one.factors) < keyOf(other.factors) ? -1 : 1));
    if (variables.length === 0) return binary(operator, gap.coefficient, 0);
    const scale =
      Math.sign(variables[0].coefficient) * Math.max(...variables.map((each) => Math.abs(each.coefficient)));
    const varying = sum(
      variables.map(({ coefficient, factors }) => build({ coefficient: coefficient / scale, factors })),
    );
    const threshold = constant(0 - (terms.find(({ factors }) => factors.length === 0)?.coefficient ?? 0) / scale);
    return scale > 0 ? binary(operator, varying, threshold) : binary(operator, threshold, varying);
  }

  return memoised<Monomial>((node, normalise) => {
    if (node.kind === 'call') {
      const argument = normalise(node.argument);
      const size = Math.abs(argument.coefficient);
      if (node.name === 'sqrt') return root(argument, 0.5);
      if (node.name === 'abs') return single(call('abs', unit(argument)), size);
      if (node.name === 'sign') return single(call('sign', unit(argument)));
      if (node.name === 'log' && Math.abs(Math.log10(size)) > 12)
        return single(add(Math.log(size), call('log', unit(argument))));
      return single(call(node.name, build(argument)));
    }
    if (node.kind !== 'binary') return single(node);
    const [left, right] = [normalise(node.left), normalise(node.right)];
    if (node.operator === 'add') return total([left, right]);
    if (node.operator === 'subtract') return total([left, scaled(right, -1)]);
    if (node.operator === 'multiply') return product(left, right);
    if (node.operator === 'divide') return product(left, raised(right, -1));
    if (isComparison(node)) return single(comparison(node.operator, left, right));
    if (node.operator === 'when' && left.factors.length === 0) return scaled(right, left.coefficient);
    if (node.operator === 'when') return single(binary('when', build(left), unit(right)), Math.abs(right.coefficient));
    if (node.operator === 'atan2') {
      const size = Math.max(Math.abs(left.coefficient), Math.abs(right.coefficient)) || 1;
      const [y, x] = [left, right].map(({ coefficient, factors }) =>
        build({ coefficient: coefficient / size, factors }),
      );
      return single(binary('atan2', y, x));
    }
    if (right.factors.length > 0) return single(power(build(left), build(right)));
    // A coefficient whose power leaves the range of 64 bits stays inside.
    const fits = Math.abs(right.coefficient * Math.log10(Math.abs(left.coefficient) || 1)) < 150;
    if (!fits && left.factors.length > 0) return single(power(build(left), right.coefficient));
    return Number.isInteger(right.coefficient) ? raised(left, right.coefficient) : root(left, right.coefficient);
  });
}

/**
 * Collects like terms and powers, and draws constants to the front, leaving sums whose largest coefficient is 1.
 * Physical constants such as 1e-14 × 1e30 thus meet here, in 64 bits, and never in a kernel. The result has
 * its limit as its value wherever it is 0/0 or ∞/∞.
 */
export function simplify(expression: Expr): Expr {
  return guarded(build(normaliser()(unguarded(expression))));
}
