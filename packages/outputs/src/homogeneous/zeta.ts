// The curvature perturbation from separate universes, after Chambers, Nurmi and Rajantie, arXiv:0909.4535.
import { InputError } from '@viola-sim/core';
import { isMap } from '@viola-sim/core/host';
import { csvLine, formatNumber, suggest } from '@viola-sim/core/toolkit';
import { numbersOf } from './axes.js';
import type { Point, SweepPlan } from './plan.js';
import type { MemberResult } from './summary.js';

export interface ZetaRequest {
  /** The curvaton. */
  readonly field: string;
  /** Its share of the energy when it decays. */
  readonly decayFraction: number;
}

export interface Statistics {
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

interface PointConfig {
  model?: { units: { frequency: number }; fields: Record<string, unknown>; expansion: unknown };
  stop: { hubble?: unknown; land?: string };
  outputs: { type: string; file?: string; schedule?: unknown }[];
}

/** A member that ends further than this from H_ref is no sample of ζ. */
const HUBBLE_TOLERANCE = 1e-8;
const TABLE = 'separate-universe';
const place = '--zeta';

function configOf({ resolved }: Point): PointConfig {
  return resolved as unknown as PointConfig;
}

function statisticsOf(sample: readonly number[]): Statistics {
  const count = sample.length;
  const mean = sample[0] + sample.reduce((total, value) => total + (value - sample[0]), 0) / count;
  const deviation = Math.sqrt(sample.reduce((total, value) => total + (value - mean) ** 2, 0) / (count - 1));
  return { mean, deviation, error: deviation / Math.sqrt(count) };
}

/** Returns H_ref in physical units. */
function checkPoint(point: Point, field: string): number {
  const { model, stop, outputs } = configOf(point);
  const refuse = (message: string): InputError => new InputError(message, { place });
  if (!model) throw refuse('ζ needs a "model" section.');
  if (!Object.hasOwn(model.fields, field))
    throw refuse(`The model has no field "${field}". ${suggest(field, Object.keys(model.fields))}`);
  if ((isMap(model.expansion) ? model.expansion.type : model.expansion) !== 'friedmann')
    throw refuse('ζ needs an expansion that follows from the Friedmann equation.');
  if (typeof stop.hubble !== 'number' || (stop.land ?? 'exact') !== 'exact')
    throw refuse('Each member must stop exactly at H_ref, in program units. Add --set "stop={hubble: ...}".');
  const own = outputs.filter(({ type }) => type === TABLE);
  if (own.length > 0 && !own.some(({ file, schedule }) => file === `${TABLE}.csv` && !schedule))
    throw refuse(`ζ needs an output "${TABLE}" with no schedule and its own file name.`);
  return stop.hubble * model.units.frequency;
}

export class Zeta {
  /** The key that is varied. */
  readonly key: string;
  private readonly request: ZetaRequest;
  private readonly points: readonly Point[];
  private readonly values: readonly number[];

  /** Refuses a sweep from which ζ cannot be had, before it runs. */
  constructor({ definition: { vary }, points }: SweepPlan, request: ZetaRequest) {
    if (vary.length !== 1 || points.length % 2 === 0)
      throw new InputError('Give one --vary, with an odd number of values: the middle one is the reference.', {
        place,
      });
    const [first, ...others] = points.map((point) => checkPoint(point, request.field));
    if (others.some((hubble) => Math.abs(hubble / first - 1) > 1e-13))
      throw new InputError(
        `H_ref would differ between members, since stop.hubble or model.units.frequency changes with ${vary[0].key}. Vary the field's value itself, model.fields.${request.field}.value.`,
        { place },
      );
    this.key = vary[0].key;
    this.request = request;
    this.points = points;
    this.values = points.flatMap(({ values, source }) => numbersOf(values, source, place));
  }

  /** The finished members that some other stop ended. */
  missed(results: readonly MemberResult[]): MemberResult[] {
    return results.filter((result) => result.status === 'finished' && !this.isSample(result));
  }

  describeMiss({ member, last }: MemberResult): string {
    const [hubble, wanted] = [last.get(`${TABLE}.hubble`), configOf(member.point).stop.hubble];
    return `ended at H = ${formatNumber(Number(hubble), 10)}, not at ${String(wanted)}, and is left out of ζ.`;
  }

  /** ζ = ln a − ℓ₀ + ¼(r_decay/r₀ − 1)(r − r₀). There are no rows until a member of the middle value has finished. */
  rows(results: readonly MemberResult[]): ZetaRow[] {
    const { field, decayFraction } = this.request;
    const samples = new Map(this.points.map((point) => [point, { logs: [] as number[], fractions: [] as number[] }]));
    for (const { member, last } of results.filter((result) => this.isSample(result))) {
      samples.get(member.point)?.logs.push(last.get(`${TABLE}.log_scale_factor`) as number);
      samples.get(member.point)?.fractions.push(last.get(`${TABLE}.${field}_fraction`) as number);
    }
    const byPoint = [...samples.values()];
    const middle = byPoint[(byPoint.length - 1) / 2];
    if (middle.logs.length === 0) return [];
    const [log0, r0] = [middle.logs, middle.fractions].map((sample) => statisticsOf(sample).mean);
    return byPoint.flatMap(({ logs, fractions }, index) =>
      logs.length === 0
        ? []
        : {
            value: this.values[index],
            members: logs.length,
            zeta: statisticsOf(
              logs.map((log, at) => log - log0 + ((decayFraction / r0 - 1) * (fractions[at] - r0)) / 4),
            ),
            logScaleFactor: statisticsOf(logs),
            fraction: statisticsOf(fractions),
          },
    );
  }

  table(rows: readonly ZetaRow[]): string {
    const parts = ['mean', 'deviation', 'error'] as const;
    const header = ['zeta', 'log_scale_factor', 'fraction'].flatMap((name) => parts.map((part) => `${name}_${part}`));
    const lines = rows.map(({ value, members, zeta, logScaleFactor, fraction }) => [
      value,
      members,
      ...[zeta, logScaleFactor, fraction].flatMap((statistics) => parts.map((part) => statistics[part])),
    ]);
    return [['value', 'members', ...header], ...lines].map(csvLine).join('');
  }

  private isSample({ member, last }: MemberResult): boolean {
    const wanted = configOf(member.point).stop.hubble as number;
    return Math.abs(Number(last.get(`${TABLE}.hubble`)) / wanted - 1) < HUBBLE_TOLERANCE;
  }
}
