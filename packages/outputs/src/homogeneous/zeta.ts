// The curvature perturbation from separate universes, after Chambers, Nurmi and Rajantie, arXiv:0909.4535.

/** ln a and the curvaton's share r of the energy, at H_ref. */
export interface Universe {
  readonly logScaleFactor: number;
  readonly fraction: number;
}

interface Statistics {
  readonly mean: number;
  /** Of the sample, and of its mean; NaN for a single member. */
  readonly deviation: number;
  readonly error: number;
}

export interface ZetaRow {
  readonly value: number;
  readonly members: number;
  readonly zeta: Statistics;
  readonly logScaleFactor: Statistics;
  readonly fraction: Statistics;
}

function statisticsOf(sample: readonly number[]): Statistics {
  const count = sample.length;
  const mean = sample[0] + sample.reduce((total, value) => total + (value - sample[0]), 0) / count;
  const deviation = Math.sqrt(sample.reduce((total, value) => total + (value - mean) ** 2, 0) / (count - 1));
  return { mean, deviation, error: deviation / Math.sqrt(count) };
}

/** ζ = ln a − ℓ₀ + ¼(r_decay/r₀ − 1)(r − r₀). There are no rows until the middle value has a universe. */
export function zetaRows(
  groups: readonly { value: number; universes: readonly Universe[] }[],
  decayFraction: number,
): ZetaRow[] {
  const over = (universes: readonly Universe[], key: keyof Universe): Statistics =>
    statisticsOf(universes.map((universe) => universe[key]));
  const middle = groups[(groups.length - 1) / 2].universes;
  if (middle.length === 0) return [];
  const [log0, r0] = [over(middle, 'logScaleFactor').mean, over(middle, 'fraction').mean];
  const zetaOf = ({ logScaleFactor, fraction }: Universe): number =>
    logScaleFactor - log0 + ((decayFraction / r0 - 1) * (fraction - r0)) / 4;
  return groups
    .filter(({ universes }) => universes.length > 0)
    .map(({ value, universes }) => ({
      value,
      members: universes.length,
      zeta: statisticsOf(universes.map(zetaOf)),
      logScaleFactor: over(universes, 'logScaleFactor'),
      fraction: over(universes, 'fraction'),
    }));
}

export function zetaTable(rows: readonly ZetaRow[]): (number | string)[][] {
  const parts = ['mean', 'deviation', 'error'] as const;
  const header = ['zeta', 'log_scale_factor', 'fraction'].flatMap((name) => parts.map((part) => `${name}_${part}`));
  const lines = rows.map(({ value, members, zeta, logScaleFactor, fraction }) => [
    value,
    members,
    ...[zeta, logScaleFactor, fraction].flatMap((statistics) => parts.map((part) => statistics[part])),
  ]);
  return [['value', 'members', ...header], ...lines];
}
