import { formatNumber } from '@viola-sim/core/toolkit';
import { TITLES } from './changes.js';
import type { Change } from './changes.js';
import { TOLERANCE } from './measure.js';
import type { Measure } from './measure.js';
import { percent } from './text.js';

/** From the gravest down, each with the words that follow a count of columns. */
export const VERDICTS = {
  differs: 'beyond 1%',
  late: 'beyond 1% only of their late values',
  scatter: 'within the scatter',
  noise: 'only noise about zero',
  box: 'tied to the size of the box',
  residual: 'residual',
  converged: 'within 1%',
} as const;
export type Verdict = keyof typeof VERDICTS;

export interface Circumstances {
  readonly change: Change;
  readonly isResidual: boolean;
  readonly isPerBox: boolean;
  readonly isDisplaced: boolean;
  /** Whether the changed run would agree if it were multiplied by the ratio of the volumes. */
  readonly isDiluted: () => boolean;
}

/** A column no larger than this may be the rounding of one of order 1. It may also be a true value in small units. */
const TINY = 1e-13;

function causeOf({ sizes, difference, isRealAtFirst }: Measure, { isDisplaced }: Circumstances): string | undefined {
  if (difference === Infinity) return 'It is not finite in one run, where the other has another value.';
  const size = Math.max(...sizes);
  if (sizes[0] === 0) return `It is zero as it is, and reaches ${formatNumber(size, 2)}.`;
  if (isDisplaced) return 'At some times its rows lie elsewhere, as when a narrow distribution shifts by its width.';
  const first = isRealAtFirst ? ['It differs from the first row on.'] : [];
  return [...first, ...(size < TINY ? [`It is never above ${formatNumber(size, 2)}.`] : [])].join(' ') || undefined;
}

export function verdictOn(measure: Measure, known: Circumstances): { verdict: Verdict; note?: string } {
  const { sizes, difference, isReal, isNoise, late } = measure;
  const { change, isResidual, isPerBox, isDiluted } = known;
  if (isResidual) {
    const [before, after] = sizes.map((size) => formatNumber(size, 2));
    return {
      verdict: 'residual',
      note: `It should be zero. It reaches ${before}, and ${after} with ${TITLES[change]}.`,
    };
  }
  if (change === 'volume' && isPerBox) return { verdict: 'box', note: 'Its definition holds the size of the box.' };
  if (difference >= TOLERANCE && isNoise) return { verdict: 'noise' };
  if (isReal && change === 'volume' && isDiluted())
    return { verdict: 'box', note: 'It falls as 1/volume, to within 1%, as a mean over one object does.' };
  if (isReal) return { verdict: 'differs', note: causeOf(measure, known) };
  if (late >= TOLERANCE && !isNoise)
    return { verdict: 'late', note: `In the last tenth of its rows it differs by ${percent(late)} of its size there.` };
  return { verdict: difference < TOLERANCE ? 'converged' : 'scatter' };
}
