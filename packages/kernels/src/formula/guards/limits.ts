// A divisor, a logarithm or a sign misbehaves where its argument vanishes. Each such flaw is followed up through the
// formula to the first node that has a limit there, which is then given that value.
import { add, belowZero, call, choice, constant, multiply, subtract } from '../expr.js';
import type { Expr } from '../expr.js';
import { mapOperands, memoised, operandsOf } from '../walk.js';
import { agree, orderOf } from './series.js';
import type { Coefficient, Series } from './series.js';
import { Zeros } from './zeros.js';
import type { Factor, Zero } from './zeros.js';

interface Flaw extends Factor {
  /** The value is finite at the zero, but differs on its two sides. */
  readonly isJump: boolean;
  readonly approaches: readonly { readonly zero: Zero; readonly test: Expr }[];
}

/** Terms enough for the poles of a second derivative to cancel. */
const SHORT = 7;
/** Within this share of its radius, a series of `LONG` terms is right to rounding. */
const REACH = 1 / 8;
const LONG = 24;
/** A node with more flaws than this is a long sum of true poles, and the earliest are given up. */
const MOST_FLAWS = 12;

/** The value at t = 0, if there is one. */
function valueAtZero(series: Series): Coefficient | undefined {
  if (orderOf(series) > 0) return { formula: constant(0), sample: 0 };
  const [first] = series.terms;
  return first?.order === 0 && !first.coefficient.hasLog ? first.coefficient : undefined;
}

/** Such as √t for t < 0. */
function isOutsideDomain({ terms }: Series): boolean {
  return terms.some(({ coefficient }) => coefficient.formula.kind === 'constant' && Number.isNaN(coefficient.sample));
}

export function withLimits(root: Expr): Expr {
  const zeros = new Zeros();

  function expansions(node: Expr, zero: Zero, length: number): Series[] {
    return Array.from({ length: zeros.pathsTo(zero) }, (_, path) => zeros.along(zero, path, length)(node));
  }

  function limitOf(all: readonly Series[]): Expr | undefined {
    const [first, ...others] = all.filter((series) => !isOutsideDomain(series)).map(valueAtZero);
    if (!first || (first.formula.kind === 'constant' && !Number.isFinite(first.sample))) return undefined;
    const isSame = others.every((other) => other && (other.sample === first.sample || agree(other.sample, first.sample)));
    return isSame ? first.formula : undefined;
  }

  /** Where terms cancel, as in (1 − cos u)/u², the digits are lost near the zero too. A polynomial takes over there. */
  function withPolynomial(node: Expr, elsewhere: Expr, zero: Zero): Expr | undefined {
    const all = expansions(node, zero, LONG);
    const [series, mirrored] = [all[0], all.at(1)];
    const reach = REACH * series.radius;
    const isPolynomial = series.terms.every(({ order, coefficient }, index) => {
      const other = mirrored?.terms[index];
      const isEven = !mirrored || (other?.order === order && agree(other.coefficient.sample * (-1) ** order, coefficient.sample));
      return Number.isInteger(order) && !coefficient.hasLog && (isEven || order > LONG / 2);
    });
    if (!isPolynomial || !(reach > 0 && reach < Infinity) || series.error < LONG / 2) return undefined;
    const sizes = series.terms.map(({ order, coefficient }) => Math.abs(coefficient.sample) * reach ** order);
    const terms = series.terms.slice(0, sizes.findLastIndex((size) => size > 1e-18 * Math.max(...sizes)) + 1);
    if (terms.length === 0) return undefined;
    const share = multiply(zeros.sideOf(zero, 0) / reach, zero.atoms[0]);
    let polynomial = constant(0);
    for (let order = terms[terms.length - 1].order; order >= 0; order--) {
      const term = terms.find((each) => each.order === order);
      const coefficient = term ? multiply(reach ** order, withLimits(term.coefficient.formula)) : 0;
      polynomial = add(coefficient, multiply(share, polynomial));
    }
    return choice(belowZero(subtract(1, call('abs', share))), polynomial, elsewhere);
  }

  /** `elsewhere` with the node's limit at the flaw, if it has one. */
  function mended(node: Expr, elsewhere: Expr, { approaches, isJump }: Flaw): Expr | undefined {
    for (const { zero, test } of approaches) {
      const all = expansions(node, zero, SHORT);
      const limit = limitOf(all);
      if (!limit) continue;
      const isProduct = node.kind === 'binary' && node.operator === 'multiply';
      if (isJump && isProduct && orderOf(all[0]) > 0) return elsewhere;
      const losesDigits = !isJump && zero.atoms.length === 1 && all[0].hasCancelled;
      return (losesDigits && withPolynomial(node, elsewhere, zero)) || choice(test, withLimits(limit), elsewhere);
    }
    return undefined;
  }

  function ownFlaws(node: Expr): Flaw[] {
    const of = (vanishing: Expr, by: number, isJump = false): Flaw[] =>
      zeros.factorsOf(vanishing).map(({ base, exponent }) => {
        const factor = { base, exponent: isJump ? 1 : exponent * by };
        return { ...factor, isJump, approaches: zeros.of(factor) };
      });
    if (node.kind === 'call') return ['log', 'sign'].includes(node.name) ? of(node.argument, 1, node.name === 'sign') : [];
    if (node.kind !== 'binary') return [];
    const { operator, left, right } = node;
    if (operator === 'divide') return of(right, 1);
    return operator === 'power' && right.kind === 'constant' && right.value < 0 ? of(left, -right.value) : [];
  }

  const keyOf = ({ approaches }: Flaw): string => approaches[0].zero.key;
  const meet = (one: Flaw, other: Flaw): boolean =>
    one.approaches.some(({ zero }) => other.approaches.some((approach) => approach.zero.key === zero.key));

  const visit = memoised<{ formula: Expr; flaws: readonly Flaw[] }>((node, recurse) => {
    let formula = mapOperands(node, (operand) => recurse(operand).formula);
    const operands = operandsOf(node);
    const inherited = operands.map((operand) => recurse(operand).flaws);
    const own = ownFlaws(node);
    const worst = new Map<string, Flaw>();
    for (const flaw of [...inherited.flat(), ...own]) {
      const known = worst.get(keyOf(flaw));
      if (!known || (!flaw.isJump && (known.isJump || flaw.exponent > known.exponent))) worst.set(keyOf(flaw), flaw);
    }
    const operator = node.kind === 'binary' ? node.operator : undefined;
    /** A constant factor mends nothing, and neither does a term that lacks the flaw. */
    const canMend = (flaw: Flaw): boolean =>
      operator === 'add' || operator === 'subtract'
        ? inherited.every((flaws) => flaws.some((other) => meet(flaw, other)))
        : operator !== 'multiply' || operands.every(({ kind }) => kind !== 'constant');
    const flaws = [...worst.values()].slice(-MOST_FLAWS).filter((flaw) => {
      const better = canMend(flaw) ? mended(node, formula, flaw) : undefined;
      formula = better ?? formula;
      return !better;
    });
    return { formula, flaws };
  });
  return visit(root).formula;
}
