// The error function as two polynomials, which every back end shares. Their coefficients are worked out here.

/** Beyond this, erf is 1 to 64 bits. */
export const ERF_LIMIT = 6;
/** t = (x − pivot)/(x + pivot) maps 1…6 to an interval about zero. */
export const ERF_PIVOT = Math.sqrt(ERF_LIMIT);
const HALF_WIDTH = (ERF_PIVOT - 1) / (ERF_PIVOT + 1);

export interface ErfPolynomials {
  /** erf x = x·near(x²), for |x| below 1. */
  readonly near: readonly number[];
  /** erf x = 1 − exp(−x²)·far(t), from 1 up. */
  readonly far: readonly number[];
}

/** exp(x²)·erfc x, by Laplace's continued fraction. */
function scaledComplement(x: number): number {
  let rest = x;
  for (let n = 400; n > 0; n--) rest = x + n / 2 / rest;
  return 1 / (Math.sqrt(Math.PI) * rest);
}

/** The polynomial through the values at Chebyshev's points, from Newton's divided differences. */
function interpolant(valueAt: (t: number) => number, count: number): number[] {
  const points = Array.from({ length: count }, (_, n) => HALF_WIDTH * Math.cos((Math.PI * (n + 0.5)) / count));
  const result = points.map(valueAt);
  for (let order = 1; order < count; order++)
    for (let n = count - 1; n >= order; n--) result[n] = (result[n] - result[n - 1]) / (points[n] - points[n - order]);
  for (let point = count - 2; point >= 0; point--)
    for (let n = point; n < count - 1; n++) result[n] -= points[point] * result[n + 1];
  return result;
}

function polynomials(nearTerms: number, farTerms: number): ErfPolynomials {
  let factor = 2 / Math.sqrt(Math.PI);
  return {
    near: Array.from({ length: nearTerms }, (_, n) => (factor /= n === 0 ? 1 : -n) / (2 * n + 1)),
    far: interpolant((t) => scaledComplement((ERF_PIVOT * (1 + t)) / (1 - t)), farTerms),
  };
}

export const ERF: Readonly<Record<32 | 64, ErfPolynomials>> = { 32: polynomials(11, 8), 64: polynomials(18, 16) };

export function erf(x: number): number {
  const at = (coefficients: readonly number[], t: number): number =>
    coefficients.reduceRight((rest, coefficient) => coefficient + t * rest);
  const size = Math.min(Math.abs(x), ERF_LIMIT);
  if (size < 1) return x * at(ERF[64].near, x * x);
  return Math.sign(x) * (1 - Math.exp(-size * size) * at(ERF[64].far, (size - ERF_PIVOT) / (size + ERF_PIVOT)));
}
