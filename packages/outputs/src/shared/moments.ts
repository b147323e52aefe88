import { expr } from '@viola-sim/core';
import type { Clock, Expr, Kernels } from '@viola-sim/core';

export interface Moments {
  readonly mean: number;
  readonly variance: number;
  /** Zero for a uniform field. */
  readonly skewness: number;
  readonly kurtosis: number;
}

/** A variance this far below the second moment is what rounding leaves of a uniform field. */
const ROUNDING = 1e-13;
const POWERS = [1, 2, 3, 4];

/**
 * Measures the moments of each formula, and the means of `others`. A second pass takes powers about the first one's
 * mean, since a variance of 1e-14 on a mean of 1 is usual.
 */
export function momentMeter(
  formulas: readonly Expr[],
  others: readonly Expr[],
  { kernels, clock }: { kernels: Kernels; clock: Clock },
): () => Promise<{ moments: Moments[]; others: number[] }> {
  const first = kernels.compile({ precision: 64, means: [...formulas, ...others] });
  const second = kernels.compile({
    precision: 64,
    means: formulas.flatMap((formula, index) => {
      const offset = expr.multiply(
        expr.parameter(`scale ${index}`),
        expr.subtract(formula, expr.parameter(`centre ${index}`)),
      );
      return POWERS.map((power) => expr.power(offset, power));
    }),
  });
  return async () => {
    const means = [...(await first.measure())];
    const sumsAt = (scales: readonly number[]): Promise<Float64Array> => {
      const parameters = clock.values();
      scales.forEach((scale, index) =>
        Object.assign(parameters, { [`centre ${index}`]: means[index], [`scale ${index}`]: scale }),
      );
      return second.measure(parameters);
    };
    let scales = formulas.map(() => 1);
    let sums = await sumsAt(scales);
    const squares = formulas.map((_, index) => sums[4 * index + 1]);
    // A GPU's numbers have the range of 32 bits, which the fourth powers of very small or large values leave.
    if (squares.some((square) => square > 0 && Math.abs(Math.log10(square)) > 15)) {
      scales = squares.map((square) => (square > 0 ? 2 ** -Math.round(Math.log2(square) / 2) : 1));
      sums = await sumsAt(scales);
    }
    const moments = formulas.map((_, index) => {
      const [d, s2, s3, s4] = POWERS.map((power) => sums[4 * index + power - 1] / scales[index] ** power);
      const variance = s2 - d * d;
      if (variance <= ROUNDING * s2) return { mean: means[index] + d, variance: 0, skewness: 0, kurtosis: 0 };
      const [m3, m4] = [s3 - 3 * d * s2 + 2 * d ** 3, s4 - 4 * d * s3 + 6 * d * d * s2 - 3 * d ** 4];
      return { mean: means[index] + d, variance, skewness: m3 / variance ** 1.5, kurtosis: m4 / variance ** 2 - 3 };
    });
    return { moments, others: means.slice(formulas.length) };
  };
}
