// Where terms cancel, as in (1 − cos u)/u², a formula loses its digits near the zero too. Its series takes over there.
import { add, belowZero, call, choice, constant, multiply, power, subtract } from '../expr.js';
import type { Expr } from '../expr.js';
import { leavesOf, substitute } from '../walk.js';
import { LOG_T } from './expansion.js';
import { agree } from './series.js';
import type { Series } from './series.js';
import { LONG } from './zeros.js';

/** Within this share of its radius, a long series is right to rounding. */
export const REACH = 1 / 8;

/** Whether the series on one side of the zero holds on the other too. */
function isAnalytic(ahead: Series, behind: Series): boolean {
  return ahead.terms.every(({ order, coefficient: { sample, hasLog } }, index) => {
    const other = behind.terms.at(index);
    const isMirrored = other?.order === order && agree(other.coefficient.sample * (-1) ** order, sample);
    return Number.isInteger(order) && !hasLog && (isMirrored || order > LONG / 2);
  });
}

/** The terms that matter for t up to 1, unless the series is too short for that. */
function partialSum({ terms, error }: Series, t: Expr, guard: (formula: Expr) => Expr): Expr | undefined {
  const sizes = terms.map(({ coefficient }) => Math.abs(coefficient.sample));
  const largest = Math.max(...sizes);
  if (!(largest > 0 && (error >= LONG / 2 || sizes[sizes.length - 1] < 1e-9 * largest))) return undefined;
  const kept = terms.slice(0, sizes.findLastIndex((size) => size > 1e-18 * largest) + 1);
  const horner = kept.reduceRight<Expr>(
    (rest, { order, coefficient }, index) =>
      multiply(power(t, order - (kept[index - 1]?.order ?? 0)), add(guard(coefficient.formula), rest)),
    constant(0),
  );
  // At t = 0 the logarithm's factor is zero.
  const logarithm = choice(t, 0, call('log', t));
  return substitute(horner, (leaf) => (leaf.kind === 'parameter' && leaf.name === LOG_T ? logarithm : undefined));
}

const fitsIn32Bits = (value: number): boolean => value === 0 || Math.abs(Math.log10(Math.abs(value))) < 37;

/** The series in t for |t| ≤ 1, and `elsewhere` beyond. `behind` is the one in −t, if t can be negative. */
export function seriesNearZero(
  [ahead, behind]: readonly Series[],
  t: Expr,
  elsewhere: Expr,
  guard: (formula: Expr) => Expr,
): Expr | undefined {
  let near = partialSum(ahead, t, guard);
  if (near && behind && !isAnalytic(ahead, behind)) {
    const mirrored = partialSum(behind, multiply(-1, t), guard);
    near = mirrored && choice(belowZero(t), near, mirrored);
  }
  if (!near || leavesOf(near).some((leaf) => leaf.kind === 'constant' && !fitsIn32Bits(leaf.value))) return undefined;
  return choice(belowZero(subtract(1, call('abs', t))), near, elsewhere);
}
