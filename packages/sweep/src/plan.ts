import { InputError } from '@viola-sim/core';
import { applyOverrides, resolveConfig, toPlain } from '@viola-sim/core/host';
import type { ConfigSource, Registry } from '@viola-sim/core/host';
import { SweepAnalyses } from '@viola-sim/core/plugin/analysis';
import type { SweepAnalysis, SweepPoint } from '@viola-sim/core/plugin/analysis';
import type { Installation } from '@viola-sim/core/run/installation';
import { isInputError } from '@viola-sim/core/toolkit';
import { cellOf, MOST_MEMBERS, numbersOf } from './axes.js';
import type { Axis } from './axes.js';
import type { Member } from './member.js';
import { memberOutputs, seedings } from './overrides.js';
import type { Resolved } from './overrides.js';
import { contributedTo, rehearse } from './plugins.js';

/** All that decides what the members are. */
export interface SweepDefinition {
  /** As written, with includes merged and overrides applied. */
  readonly config: unknown;
  readonly vary: readonly Axis[];
  readonly seeds?: number;
}

interface Point extends SweepPoint, Resolved {
  readonly values: readonly unknown[];
}

export interface SweepMember extends Member {
  readonly point: Point;
  readonly seed?: number;
}

export interface SweepPlan {
  readonly definition: SweepDefinition;
  readonly points: readonly Point[];
  readonly members: readonly SweepMember[];
  readonly analyses: readonly SweepAnalysis[];
}

function membersOf({ definition: { vary, seeds }, points, analyses }: Omit<SweepPlan, 'members'>): SweepMember[] {
  const digits = Math.max(4, String(points.length * (seeds ?? 1) - 1).length);
  return points.flatMap((point, place) => {
    const runs: { seed?: number; overrides: string[] }[] = seeds ? seedings(point, seeds) : [{ overrides: [] }];
    if (runs.length === 0) throw new InputError('No entry of "initial" takes a seed.', { place: '--seeds' });
    const outputs = memberOutputs(
      point,
      analyses.flatMap((analysis) => analysis.outputsFor?.(point.config) ?? []),
    );
    const values = vary.map(({ key }, axis) => `${key}=${cellOf(point.values[axis])}`);
    return runs.map(({ seed, overrides }, index) => {
      const name = String(place * runs.length + index).padStart(digits, '0');
      const label = `${name} (${[...values, ...(seed === undefined ? [] : [`seed ${seed}`])].join(', ')})`;
      return { name, label, point, seed, source: () => applyOverrides(point.source, [...overrides, ...outputs]) };
    });
  });
}

/** Checks the config at every point, so that a fault shows before any member runs. */
export async function planSweep(
  installation: Installation,
  base: ConfigSource,
  vary: readonly Axis[],
  seeds?: number,
): Promise<SweepPlan> {
  const size = vary.reduce((count, { values }) => count * values.length, seeds ?? 1);
  if (size > MOST_MEMBERS) throw new InputError(`This sweep has ${size} members; the limit is ${MOST_MEMBERS}.`);
  const definition = { config: toPlain(base.root), vary, seeds };
  const combinations = vary.reduce<unknown[][]>(
    (earlier, { values }) => earlier.flatMap((some) => values.map((value) => [...some, value])),
    [[]],
  );
  const variesPlugins = vary.some(({ key }) => key.startsWith('plugins'));
  let registry: Registry | undefined;
  const points: Point[] = [];
  for (const values of combinations) {
    const overrides = vary.map(({ key }, axis) => `${key}=${JSON.stringify(values[axis])}`);
    try {
      const source = applyOverrides(base, overrides);
      if (!registry || variesPlugins) registry = await installation.registryFor(source);
      points.push({
        values,
        source,
        config: resolveConfig(source, registry).plain,
        numbers: () => numbersOf(values, source, '--vary'),
        service: (wanted) => rehearse(source, { installation }, (simulation) => simulation.get(wanted)),
      });
    } catch (error) {
      if (!isInputError(error)) throw error;
      throw new InputError(
        error.problems.map(({ place = '', message, ...problem }) =>
          overrides.some((override) => place === `--set ${override}`)
            ? { ...problem, message, place: place.replace('--set', '--vary') }
            : {
                ...problem,
                place,
                message: points.length > 0 ? `${message} (With ${overrides.join(', ')}.)` : message,
              },
        ),
      );
    }
  }
  const plan = { definition, points, analyses: contributedTo(SweepAnalyses, registry as Registry) };
  return { ...plan, members: membersOf(plan) };
}
