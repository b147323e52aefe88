// Cubic splines through tables. A spline's argument and value are in units that bring them near 1, so that 32 bits hold
// them whatever the table's own units are.
import { createHash } from 'node:crypto';

/** A row for each interval. The value is Σ cₙ·tⁿ, with t = (u − centre)·perWidth. */
export const COLUMNS = ['start', 'centre', 'perWidth', 'c0', 'c1', 'c2', 'c3'] as const;
export type Column = (typeof COLUMNS)[number];

export interface Spline {
  /** Hexadecimal digits, from the rows. */
  readonly id: string;
  readonly rows: readonly Readonly<Record<Column, number>>[];
  /** It is NaN outside these, which lie a rounding beyond the first and last knots. */
  readonly lowest: number;
  readonly highest: number;
  /** The knots are evenly spaced, so that a product finds an argument's row. */
  readonly isEven: boolean;
}

/** A spline with the powers of two by which its table's columns were divided. */
export interface ScaledSpline {
  readonly spline: Spline;
  readonly argumentUnit: number;
  readonly valueUnit: number;
}

/** Of an interval. Using a neighbour's cubic so far beyond its knot adds a thousandth of the spline's own error. */
const UNEVENNESS = 0.01;
/** Four roundings of a 32-bit number. */
const SLACK = 2 ** -22;

/**
 * The slopes at the knots that make the curvature continuous, and the third derivative too at the second knot from each
 * end ("not a knot"). So the ends are of fourth order like the rest.
 */
function slopesAt(widths: readonly number[], secants: readonly number[]): number[] {
  const last = widths.length;
  if (last === 1) return [secants[0], secants[0]];
  /** own·s + next·s′ = total, for the slope s at an end and s′ beside it. Three points give their parabola. */
  const atEnd = (outer: number, inner: number): { own: number; next: number; total: number } => {
    const [h, k] = [widths[outer], widths[inner]];
    if (last === 2) return { own: 1, next: 1, total: 2 * secants[outer] };
    return { own: k, next: h + k, total: ((3 * h + 2 * k) * k * secants[outer] + h * h * secants[inner]) / (h + k) };
  };
  const [first, final] = [atEnd(0, 1), atEnd(last - 1, last - 2)];
  const [diagonal, above, totals] = [[first.own], [first.next], [first.total]];
  const eliminate = (below: number, own: number, total: number): void => {
    const at = diagonal.length - 1;
    diagonal.push(own - (below / diagonal[at]) * above[at]);
    totals.push(total - (below / diagonal[at]) * totals[at]);
  };
  for (let knot = 1; knot < last; knot++) {
    const [before, after] = [widths[knot - 1], widths[knot]];
    eliminate(after, 2 * (before + after), 3 * (after * secants[knot - 1] + before * secants[knot]));
    above.push(before);
  }
  eliminate(final.next, final.own, final.total);
  const slopes = totals.map((total, knot) => total / diagonal[knot]);
  for (let knot = last - 1; knot >= 0; knot--) slopes[knot] -= (above[knot] / diagonal[knot]) * slopes[knot + 1];
  return slopes;
}

function unitOf(values: readonly number[]): number {
  const largest = values.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
  return largest === 0 ? 1 : 2 ** Math.floor(Math.log2(largest));
}

/** `points` are at least two pairs of finite numbers, whose first numbers rise. */
export function splineThrough(points: readonly (readonly [number, number])[]): ScaledSpline {
  const [argumentUnit, valueUnit] = [0, 1].map((column) => unitOf(points.map((point) => point[column])));
  const knots = points.map(([argument]) => argument / argumentUnit);
  const values = points.map(([, value]) => value / valueUnit);
  const widths = knots.slice(1).map((knot, index) => knot - knots[index]);
  const secants = widths.map((width, index) => (values[index + 1] - values[index]) / width);
  const slopes = slopesAt(widths, secants);
  const [first, last] = [knots[0], knots[widths.length]];
  const mean = (last - first) / widths.length;
  const isEven = knots.every((knot, index) => Math.abs(knot - first - index * mean) <= UNEVENNESS * mean);

  const rows = widths.map((width, index) => {
    const [start, end, unit] = [knots[index], knots[index + 1], isEven ? mean : width];
    const cubic = (slopes[index] + slopes[index + 1] - 2 * secants[index]) / width ** 2;
    // About the point nearest zero, so that a tiny argument keeps its digits.
    const centre = Math.max(start, Math.min(0, end));
    const knot = centre === end ? index + 1 : index;
    const square = (secants[index] - slopes[index]) / width + (knot === index ? -1 : 2) * cubic * width;
    const shift = centre - knots[knot];
    return {
      start,
      centre,
      perWidth: 1 / unit,
      c0: values[knot] + shift * (slopes[knot] + shift * (square + shift * cubic)),
      c1: unit * (slopes[knot] + shift * (2 * square + 3 * shift * cubic)),
      c2: unit ** 2 * (square + 3 * shift * cubic),
      c3: unit ** 3 * cubic,
    };
  });
  const slack = (knot: number, width: number): number => Math.min(SLACK * Math.abs(knot), UNEVENNESS * width);
  const [lowest, highest] = [first - slack(first, widths[0]), last + slack(last, widths[widths.length - 1])];
  const id = createHash('sha256').update(`${knots.join()} ${values.join()}`).digest('hex').slice(0, 16);
  return { spline: { id, rows, lowest, highest, isEven }, argumentUnit, valueUnit };
}

/** The derivative of this order is Σ factor·column·tⁿ, over n from 0, times perWidth to that power. */
export function termsOf(order: number): { column: Column; factor: number }[] {
  const falling = (n: number, count: number): number => (count === 0 ? 1 : n * falling(n - 1, count - 1));
  return (['c0', 'c1', 'c2', 'c3'] as const).map((column, n) => ({ column, factor: falling(n, order) })).slice(order);
}

/** The first step of a bisection over the rows, which halves down to 1. */
export function firstStride({ rows }: Spline): number {
  return 2 ** Math.ceil(Math.log2(rows.length)) / 2;
}

/** The spline's derivative of this order, on the host. */
export function splineFunction(spline: Spline, order: number): (u: number) => number {
  const { rows, lowest, highest } = spline;
  const [terms, widest] = [termsOf(order), firstStride(spline)];
  return (u) => {
    if (!(u >= lowest && u <= highest)) return NaN;
    let index = 0;
    for (let stride = widest; stride >= 1; stride /= 2) if (rows[index + stride]?.start <= u) index += stride;
    const row = rows[index];
    const t = (u - row.centre) * row.perWidth;
    return terms.reduceRight((rest, { column, factor }) => factor * row[column] + t * rest, 0) * row.perWidth ** order;
  };
}
