// A divisor, a logarithm, a sign or a comparison misbehaves where its argument vanishes. Each such flaw is followed up
// through the formula to the first node that has a limit there, which is then given that value.
import { gapOf, isComparison, isCondition } from '../conditions.js';
import { add, choice, constant, isConstant, multiply, power } from '../expr.js';
import type { Expr } from '../expr.js';
import { mapOperands, memoised, operandsOf } from '../walk.js';
import { REACH, seriesNearZero } from './near-zero.js';
import { plateaus } from './plateaus.js';
import { regrouping } from './regroup.js';
import { agree, orderOf } from './series.js';
import type { Coefficient, Series } from './series.js';
import { Zeros } from './zeros.js';
import type { Factor, Zero } from './zeros.js';

interface Flaw extends Factor {
  /** The value is finite at the zero, but differs on its two sides. */
  readonly isJump: boolean;
  /** It is where a comparison changes its answer. */
  readonly isThreshold?: boolean;
  readonly approaches: readonly { readonly zero: Zero; readonly test: Expr }[];
}

/** A node with its limits put in, and the flaws that are left. */
interface Visited {
  readonly formula: Expr;
  readonly flaws: readonly Flaw[];
}

/** A node with more flaws than this is a long sum of true poles, and the earliest are given up. */
const MOST_FLAWS = 12;
/** A node with more thresholds than this has the value of its chosen branch at each. Their limits would cost n³. */
const MOST_THRESHOLDS = 2;

type Product = Expr & { kind: 'binary'; operator: 'multiply' };
const isProduct = (node: Expr): node is Product => node.kind === 'binary' && node.operator === 'multiply';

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

/** A limit may have awkward points of its own, and may even hold the one that it mends. */
const MOST_NESTED_LIMITS = 3;

export function withLimits(root: Expr, depth = 0): Expr {
  if (depth > MOST_NESTED_LIMITS) return root;
  const guard = (limit: Expr): Expr => withLimits(limit, depth + 1);
  const zeros = new Zeros();
  const flats = plateaus();
  const fillsRange = ({ base, isJump, isThreshold }: Flaw): boolean =>
    isThreshold ? flats.mayBeFlat(base) : isJump && flats.isFlat(base);

  function expansions(node: Expr, zero: Zero, unit?: number): Series[] {
    return Array.from({ length: zeros.pathsTo(zero) }, (_, path) => zeros.along(zero, path, unit)(node));
  }

  function limitOf(all: readonly Series[]): Expr | undefined {
    const [first, ...others] = all.filter((series) => !isOutsideDomain(series)).map(valueAtZero);
    if (!first || (first.formula.kind === 'constant' && !Number.isFinite(first.sample))) return undefined;
    const isSame = others.every(
      (other) => other && (other.sample === first.sample || agree(other.sample, first.sample)),
    );
    return isSame ? first.formula : undefined;
  }

  function withSeries(node: Expr, elsewhere: Expr, zero: Zero): Expr | undefined {
    const reach = REACH * Math.min(...expansions(node, zero, 1).map(({ radius }) => radius));
    if (!(reach > 0 && reach < Infinity)) return undefined;
    const all = expansions(node, zero, reach);
    if (!all[0].hasCancelled || !limitOf(all)) return undefined;
    return seriesNearZero(all, multiply(zeros.sideOf(zero) / reach, zero.atoms[0]), elsewhere, guard);
  }

  /**
   * `formula` with the node's limits at the flaw, if it has them. The first approach treats the flaw's base as unrelated
   * to the other variables, so it counts only where all the closer ones succeed.
   */
  function mended(
    node: Expr,
    formula: Expr,
    { approaches, isJump }: Flaw,
    canMend: (zero: Zero) => boolean,
  ): Expr | undefined {
    if (
      !approaches
        .slice(approaches.length > 1 ? 1 : 0)
        .every(({ zero }) => canMend(zero) && limitOf(expansions(node, zero)))
    )
      return undefined;
    let general: Expr | undefined;
    for (const [index, { zero, test }] of approaches.entries()) {
      const all = canMend(zero) ? expansions(node, zero) : [];
      const limit = limitOf(all);
      if (!limit) continue;
      if (index === 0) general = limit;
      const losesDigits = !isJump && zero.atoms.length === 1 && all[0].hasCancelled;
      const patched = losesDigits ? withSeries(node, formula, zero) : undefined;
      if (patched) formula = patched;
      else if (index > 0 && limit.kind === 'constant' && general && isConstant(general, limit.value)) continue;
      else if (!isConstant(limit, 0) || !isProduct(node)) formula = choice(test, guard(limit), formula);
      else if (!isJump) formula = withZero(node, formula, test);
    }
    return formula;
  }

  /** A product that stays a product rounds as it did, where a compiler fuses it with a sum. */
  function withZero(node: Product, formula: Expr, test: Expr): Expr {
    const [isLeftSound, isRightSound] = [node.left, node.right].map((factor) => visit(factor).flaws.length === 0);
    if (!isProduct(formula) || isLeftSound === isRightSound) return choice(test, 0, formula);
    const { left, right } = formula;
    return isLeftSound ? multiply(left, choice(test, 0, right)) : multiply(choice(test, 0, left), right);
  }

  function ownFlaws(node: Expr): Flaw[] {
    const of = (vanishing: Expr, by: number, isJump = false): Flaw[] =>
      zeros.factorsOf(vanishing).map(({ base, exponent }) => {
        const factor = { base, exponent: isJump ? 1 : exponent * by };
        return { ...factor, isJump, approaches: zeros.of(factor) };
      });
    if (node.kind === 'call' && node.name === 'log1p') return of(add(1, node.argument), 1);
    if (node.kind === 'call')
      return ['log', 'sign'].includes(node.name) ? of(node.argument, 1, node.name === 'sign') : [];
    if (node.kind !== 'binary') return [];
    const { operator, left, right } = node;
    if (isComparison(node))
      return depth > 0 ? [] : of(gapOf(node).gap, 1, true).map((flaw) => Object.assign(flaw, { isThreshold: true }));
    if (operator === 'atan2') return of(add(power(left, 2), power(right, 2)), 1, true);
    if (operator === 'divide') return of(right, 1);
    return operator === 'power' && right.kind === 'constant' && right.value < 0 ? of(left, -right.value) : [];
  }

  const keyOf = ({ approaches }: Flaw): string => approaches[0].zero.key;
  const isAmong = (flaws: readonly Flaw[], { key }: Zero): boolean =>
    flaws.some(({ approaches }) => approaches.some(({ zero }) => zero.key === key));

  /** The keys of the first few thresholds in a formula, mended or not. */
  const thresholdsOf = memoised<string[]>((node, recurse) => {
    const own = isComparison(node) ? ownFlaws(node).map(keyOf) : [];
    return [...new Set([...own, ...operandsOf(node).flatMap(recurse)])].slice(0, MOST_THRESHOLDS + 1);
  });
  const regrouped = regrouping((term) => visit(term).flaws.map(keyOf).toSorted().join(' '));

  const visit: (node: Expr) => Visited = memoised<Visited>((node, recurse) => {
    const ordered = regrouped(node);
    if (ordered !== node) return recurse(ordered);
    let formula = mapOperands(node, (operand) => recurse(operand).formula);
    const operands = operandsOf(node);
    const inherited = operands.map((operand) => recurse(operand).flaws);
    const own = ownFlaws(node).filter((flaw) => !fillsRange(flaw));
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
    const found = [...worst.values()]
      .filter(({ isThreshold }) => !isThreshold || thresholdsOf(node).length <= MOST_THRESHOLDS)
      .slice(-MOST_FLAWS);
    // r > 0 has the limit 1 at r = 0, where it is there to keep a quotient from being taken.
    if (isCondition(node)) return { formula, flaws: found };
    const flaws = found.filter((flaw) => {
      const better = mended(node, formula, flaw, canMend);
      formula = better ?? formula;
      return !better;
    });
    return { formula, flaws };
  });
  return visit(root).formula;
}
