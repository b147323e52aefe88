import { Fields, Formulas, InputError, Log, Mesh, optional, RunFolder, SiteCounter, z } from '@viola-sim/core';
import type { Bins, Counts, Injected, Sites } from '@viola-sim/core';
import { Model } from '@viola-sim/model/public';
import { rangesSchema, selectRanges } from '../../shared/options.js';
import type { Range } from '../../shared/options.js';

/** The most cells of a histogram. Each thread counts into a table of its own. */
export const MOST_CELLS = 2 ** 22;

export const HISTOGRAM_SERVICES = {
  model: optional(Model),
  mesh: Mesh,
  fields: Fields,
  formulas: Formulas,
  counter: SiteCounter,
  folder: RunFolder,
  log: Log,
};

export const binOptions = z.object({
  bins: z.int().positive().max(MOST_CELLS).default(64).describe('The number of bins for each field.'),
  range: rangesSchema.describe(
    'The outer edges of the bins: one pair, or pairs by field. The default is the extremes at each time.',
  ),
  spacing: z
    .enum(['linear', 'log'])
    .default('linear')
    .describe('Whether the edges have equal differences or equal ratios.'),
});

export const SINGLE_COLUMNS = ['field', 'lower', 'upper', 'fraction', 'pdf', 'cdf'];
export const PAIR_COLUMNS = ['field_1', 'field_2', 'lower_1', 'upper_1', 'lower_2', 'upper_2', 'fraction', 'pdf'];

/** A field's values, which are to be binned times `scale`. */
interface Source {
  readonly name: string;
  readonly array: Sites;
  readonly scale: number;
}
type Row = (number | string)[];

function edgesOf({ lower, upper, count, isLogarithmic }: Bins, bin: number): Range {
  const edge = (index: number): number => {
    if (index === count) return upper;
    return isLogarithmic ? lower * (upper / lower) ** (index / count) : lower + ((upper - lower) * index) / count;
  };
  return [edge(bin), edge(bin + 1)];
}

/** Makes the rows of histograms. Fractions are of all sites, so those outside a fixed range are missing from their sum. */
export class HistogramRows {
  private readonly options: z.output<typeof binOptions>;
  private readonly services: Injected<typeof HISTOGRAM_SERVICES>;
  private readonly rangeOf: (name: string) => Range | undefined;

  constructor(
    options: z.output<typeof binOptions>,
    names: readonly string[],
    services: Injected<typeof HISTOGRAM_SERVICES>,
  ) {
    this.options = options;
    this.services = services;
    this.rangeOf = selectRanges(options.range, names);
    if (options.spacing === 'log' && names.some((name) => (this.rangeOf(name)?.[0] ?? 1) <= 0))
      throw new InputError('Logarithmic bins need a range above zero.', { key: ['range'] });
  }

  *single(source: Source): Generator<Row> {
    const { sites } = this.services.mesh;
    const { axes, cells, below } = this.count([source]);
    let total = below;
    for (const [bin, count] of cells.entries()) {
      const [lower, upper] = edgesOf(axes[0], bin);
      total += count;
      yield [source.name, lower, upper, count / sites, count && count / (sites * (upper - lower)), total / sites];
    }
  }

  *pair(first: Source, second: Source): Generator<Row> {
    const { sites } = this.services.mesh;
    const { bins } = this.options;
    const { axes, cells } = this.count([first, second]);
    for (const [cell, count] of cells.entries()) {
      const [a, b] = [edgesOf(axes[0], Math.floor(cell / bins)), edgesOf(axes[1], cell % bins)];
      yield [
        first.name,
        second.name,
        ...a,
        ...b,
        count / sites,
        count && count / (sites * (a[1] - a[0]) * (b[1] - b[0])),
      ];
    }
  }

  private count(sources: readonly Source[]): Counts & { axes: Bins[] } {
    const isLogarithmic = this.options.spacing === 'log';
    const axes = sources.map(({ name, array, scale }) => {
      const [lower, upper] = this.rangeOf(name) ?? this.automaticRange(array, scale, isLogarithmic);
      return { array, scale, count: this.options.bins, lower, upper, isLogarithmic };
    });
    const counts = this.services.counter.count(axes);
    if (counts.notNumbers > 0)
      this.services.log.warn(
        `${sources.map(({ name }) => name).join(' or ')} is not a number at some sites, which its histogram leaves out.`,
      );
    return { ...counts, axes };
  }

  /** A uniform field gets bins from half its value to one and a half times it, so that they have a width. */
  private automaticRange(array: Sites, scale: number, isLogarithmic: boolean): Range {
    const [lower, upper] = this.services.counter.extremes(array, scale, isLogarithmic ? 0 : -Infinity);
    if (lower < upper) return [lower, upper];
    const centre = lower === upper ? lower : 1;
    const margin = Math.abs(centre) / 2 || 0.5;
    return [centre - margin, centre + margin];
  }
}
