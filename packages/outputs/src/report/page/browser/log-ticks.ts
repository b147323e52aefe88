// Plotly's own logarithmic ticks overlap on wide ranges, and give one tick or twenty digits on narrow ones.

/** The ends of an axis. Those of a logarithmic one are exponents of ten. */
export type Range = readonly [from: number, to: number];

export interface Ticks {
  readonly values: readonly number[];
  /** In Plotly's markup. */
  readonly labels: readonly string[];
  /** A power of ten that all labels leave out. */
  readonly factor?: string;
  readonly minor: readonly number[];
}

/** The narrowest range, in decades, whose ticks differ within six digits. */
const LEAST_SPAN = 1e-4;
/** The exponents of the numbers that Plotly can place. */
const [LOWEST, HIGHEST] = [-320, 304];
const MOST_TICKS = 9;
/** In pixels. */
const [LINE_HEIGHT, DIGIT_WIDTH, LABEL_GAP] = [26, 9, 14];

/** The nearest range that can be labelled. */
export function soundRange(range: Range): Range {
  const [from, to] = [Math.min(...range), Math.max(...range)].map((end) =>
    Math.min(HIGHEST - 1, Math.max(LOWEST + 6, end)),
  );
  const lack = Math.max(0, LEAST_SPAN - (to - from)) / 2;
  return [from - lack, to + lack];
}

/** A range with a margin round the positive values. */
export function logRangeOf(values: readonly number[]): Range {
  let [from, to] = [Infinity, -Infinity];
  for (const exponent of values.map(Math.log10))
    if (Number.isFinite(exponent)) [from, to] = [Math.min(from, exponent), Math.max(to, exponent)];
  if (from > to) return [0, 1];
  // What is constant but for rounding looks constant.
  const margin = to - from < 1e-12 ? 0.5 : 0.04 * (to - from);
  return soundRange([from - margin, to + margin]);
}

function multiples(from: number, to: number, step: number): number[] {
  const first = Math.ceil(from / step);
  return Array.from({ length: Math.max(0, Math.floor(to / step) - first + 1) }, (_, at) => (first + at) * step);
}

function within([from, to]: Range, values: number[]): number[] {
  return values.filter((value) => Math.log10(value) >= from && Math.log10(value) <= to);
}

/** These multiples of every `step`-th power of ten. */
function decades(range: Range, step: number, factors = [1]): number[] {
  const exponents = multiples(Math.floor(range[0]), range[1], step);
  return within(
    range,
    exponents.flatMap((exponent) => factors.map((factor) => Number(`${factor}e${exponent}`))),
  );
}

/** Evenly spaced round numbers, from the finest step to the coarsest. */
function evenSteps(range: Range): number[][] {
  const exponent = Math.floor(Math.log10(10 ** range[1] - 10 ** range[0])) - 1;
  const [from, to] = range.map((end) => 10 ** (end - exponent));
  return [1, 2, 3, 5, 10, 20, 30, 50].map((step) =>
    within(
      range,
      multiples(from, to, step).map((digits) => Number(`${digits}e${exponent}`)),
    ),
  );
}

/** Two round numbers near the ends, for an axis too short for more. */
function nearEnds([from, to]: Range): number[] {
  const digits = Math.max(1, Math.ceil(0.4 - Math.log10(0.1 * (to - from))));
  return [0.1, 0.9].map((share) => Number((10 ** (from + share * (to - from))).toPrecision(digits)));
}

function powerOf(exponent: number): string {
  return `10<sup>${String(exponent).replace('-', '−')}</sup>`;
}

function labelsOf(values: readonly number[]): Pick<Ticks, 'labels' | 'factor'> {
  const parts = values.map((value) => value.toExponential(6).split('e').map(Number));
  if (parts.every(([digits]) => digits === 1)) return { labels: parts.map(([, exponent]) => powerOf(exponent)) };
  if (values.every((value) => value >= 1e-3 && value < 1e5)) return { labels: values.map(String) };
  const [[, least]] = parts;
  if (parts.every(([, exponent]) => exponent - least < 3)) {
    const labels = parts.map(([digits, exponent]) => String(Number(`${digits}e${exponent - least}`)));
    return { labels, factor: powerOf(least) };
  }
  return { labels: parts.map(([digits, exponent]) => (digits === 1 ? '' : `${digits}×`) + powerOf(exponent)) };
}

/** At least two ticks for a sound range on an axis of this many pixels, with room between their labels. */
export function logTicks(range: Range, pixels: number, isHorizontal: boolean): Ticks {
  const span = range[1] - range[0];
  const fits = (values: number[]): boolean => {
    if (values.length > MOST_TICKS) return false;
    const sizes = labelsOf(values).labels.map((label) =>
      isHorizontal ? DIGIT_WIDTH * label.replaceAll(/<.*?>/g, '').length + LABEL_GAP : LINE_HEIGHT,
    );
    return values
      .slice(1)
      .every((value, at) => (Math.log10(value / values[at]) / span) * pixels >= (sizes[at] + sizes[at + 1]) / 2);
  };
  const candidates = [
    ...[1, 2, 3, 5, 10, 20, 50, 100, 200].map((step) => decades(range, step)),
    ...(span > 0.9 ? [decades(range, 1, [1, 2, 5]), decades(range, 1, [1, 3])] : []),
    ...(span < 1.3 ? evenSteps(range) : []),
  ].filter(fits);
  const values =
    candidates.find(({ length }) => length >= 3) ?? candidates.find(({ length }) => length === 2) ?? nearEnds(range);
  const perDecade = pixels / span;
  const minor = perDecade < 5 ? [] : decades(range, 1, perDecade < 30 ? [1] : [1, 2, 3, 4, 5, 6, 7, 8, 9]);
  return { values, ...labelsOf(values), minor: minor.filter((value) => !values.includes(value)) };
}
