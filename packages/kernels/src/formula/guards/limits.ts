// A divisor, a logarithm or a sign misbehaves where its argument vanishes. Each such flaw is followed up through the
// formula to the first node that has a limit there, which is then given that value.
import { add, belowZero, binary, call, choice, constant, multiply, power, subtract } from '../expr.js';
import type { Expr } from '../expr.js';
import { mapOperands, memoised, operandsOf, substitute } from '../walk.js';
import { LOG_T } from './expansion.js';
import { agree, orderOf } from './series.js';
import type { Coefficient, Series } from './series.js';
import { LONG, Zeros } from './zeros.js';
import type { Factor, Zero } from './zeros.js';

interface Flaw extends Factor {
  /** The value is finite at the zero, but differs on its two sides. */
  readonly isJump: boolean;
  readonly approaches: readonly { readonly zero: Zero; readonly test: Expr }[];
}

/** Within this share of its radius, a long series is right to rounding. */
const REACH = 1 / 8;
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

/** Whether the series on one side of the zero holds on the other too. */
function isAnalytic(ahead: Series, behind: Series): boolean {
  return ahead.terms.every(({ order, coefficient: { sample, hasLog } }, index) => {
    const other = behind.terms.at(index);
    const isMirrored = other?.order === order && agree(other.coefficient.sample * (-1) ** order, sample);
    return Number.isInteger(order) && !hasLog && (isMirrored || order > LONG / 2);
  });
}

/** The terms that matter for t = reach·share up to `reach`, unless the series is too short for that. */
function partialSum({ terms, error }: Series, reach: number, share: Expr): Expr | undefined {
  const sizes = terms.map(({ order, coefficient }) => Math.abs(coefficient.sample) * reach ** order);
  const largest = Math.max(...sizes);
  if (!(largest > 0 && (error >= LONG / 2 || sizes[sizes.length - 1] < 1e-9 * largest))) return undefined;
  const kept = terms.slice(0, sizes.findLastIndex((size) => size > 1e-18 * largest) + 1);
  const horner = kept.reduceRight<Expr>(
    (rest, { order, coefficient }, index) =>
      multiply(
        power(share, order - (kept[index - 1]?.order ?? 0)),
        add(multiply(reach ** order, withLimits(coefficient.formula)), rest),
      ),
    constant(0),
  );
  // At t = 0 the logarithm's factor is zero.
  const logarithm = binary('unlessZero', share, add(Math.log(reach), call('log', share)));
  return substitute(horner, (leaf) => (leaf.kind === 'parameter' && leaf.name === LOG_T ? logarithm : undefined));
}

export function withLimits(root: Expr): Expr {
  const zeros = new Zeros();

  function expansions(node: Expr, zero: Zero, isLong = false): Series[] {
    return Array.from({ length: zeros.pathsTo(zero) }, (_, path) => zeros.along(zero, path, isLong)(node));
  }

  function limitOf(all: readonly Series[]): Expr | undefined {
    const [first, ...others] = all.filter((series) => !isOutsideDomain(series)).map(valueAtZero);
    if (!first || (first.formula.kind === 'constant' && !Number.isFinite(first.sample))) return undefined;
    const isSame = others.every(
      (other) => other && (other.sample === first.sample || agree(other.sample, first.sample)),
    );
    return isSame ? first.formula : undefined;
  }

  /** Where terms cancel, as in (1 − cos u)/u², the digits are lost near the zero too. The series takes over there. */
  function withSeries(node: Expr, elsewhere: Expr, zero: Zero): Expr | undefined {
    const all = expansions(node, zero, true);
    const reach = REACH * Math.min(...all.map(({ radius }) => radius));
    if (!(reach > 0 && reach < Infinity && all[0].hasCancelled && limitOf(all))) return undefined;
    const share = multiply(zeros.sideOf(zero, 0) / reach, zero.atoms[0]);
    const sums = all.map((series, path) => partialSum(series, reach, path === 0 ? share : multiply(-1, share)));
    if (sums.includes(undefined)) return undefined;
    const [ahead, behind] = sums as Expr[];
    const near = all.length === 1 || isAnalytic(all[0], all[1]) ? ahead : choice(belowZero(share), ahead, behind);
    return choice(belowZero(subtract(1, call('abs', share))), near, elsewhere);
  }

  /** `elsewhere` with the node's limit at the flaw, if it has one. */
  function mended(node: Expr, elsewhere: Expr, { approaches, isJump }: Flaw): Expr | undefined {
    for (const { zero, test } of approaches) {
      const all = expansions(node, zero);
      const limit = limitOf(all);
      if (!limit) continue;
      const isProduct = node.kind === 'binary' && node.operator === 'multiply';
      if (isJump && isProduct && orderOf(all[0]) > 0) return elsewhere;
      const losesDigits = !isJump && zero.atoms.length === 1 && all[0].hasCancelled;
      return (losesDigits && withSeries(node, elsewhere, zero)) || choice(test, withLimits(limit), elsewhere);
    }
    return undefined;
  }

  function ownFlaws(node: Expr): Flaw[] {
    const of = (vanishing: Expr, by: number, isJump = false): Flaw[] =>
      zeros.factorsOf(vanishing).map(({ base, exponent }) => {
        const factor = { base, exponent: isJump ? 1 : exponent * by };
        return { ...factor, isJump, approaches: zeros.of(factor) };
      });
    if (node.kind === 'call')
      return ['log', 'sign'].includes(node.name) ? of(node.argument, 1, node.name === 'sign') : [];
    if (node.kind !== 'binary') return [];
    const { operator, left, right } = node;
    if (operator === 'divide') return of(right, 1);
    return operator === 'power' && right.kind === 'constant' && right.value < 0 ? of(left, -right.value) : [];
  }

  const keyOf = ({ approaches }: Flaw): string => approaches[0].zero.key;
  const isAmong = (flaws: readonly Flaw[], { key }: Zero): boolean =>
    flaws.some(({ approaches }) => approaches.some(({ zero }) => zero.key === key));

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
    const canMend = (zero: Zero): boolean =>
      operator === 'add' || operator === 'subtract'
        ? inherited.every((flaws) => isAmong(flaws, zero))
        : operator !== 'multiply' || operands.every(({ kind }) => kind !== 'constant');
    const flaws = [...worst.values()].slice(-MOST_FLAWS).filter((flaw) => {
      const approaches = flaw.approaches.filter(({ zero }) => canMend(zero));
      const better = mended(node, formula, { ...flaw, approaches });
      formula = better ?? formula;
      return !better;
    });
    return { formula, flaws };
  });
  return visit(root).formula;
}
