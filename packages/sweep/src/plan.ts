import { InputError } from '@viola-sim/core';
import { applyOverrides, childOf, isMap, resolveConfig, toPlain } from '@viola-sim/core/host';
import type { ConfigSource, Registry } from '@viola-sim/core/host';
import { isInputError } from '@viola-sim/core/toolkit';
import { MOST_MEMBERS } from './axes.js';
import type { Installation } from '@viola-sim/core/run/installation';
import type { Axis } from './axes.js';

type Plain = Readonly<Record<string, unknown>>;

/** All that decides what the members are. */
export interface SweepDefinition {
  /** As written, with includes merged and overrides applied. */
  readonly config: unknown;
  readonly vary: readonly Axis[];
  readonly seeds?: number;
}

/** One value of each axis. Its members differ only in their seeds. */
export interface Point {
  readonly values: readonly unknown[];
  readonly source: ConfigSource;
  readonly resolved: Plain;
}

export interface Member {
  /** Its folder's name. */
  readonly name: string;
  readonly point: Point;
  readonly seed?: number;
  /** What it adds to its point's config. */
  readonly overrides: readonly string[];
}

export interface SweepPlan {
  readonly definition: SweepDefinition;
  readonly points: readonly Point[];
  readonly members: readonly Member[];
}

function writtenAt({ root }: ConfigSource, key: string): unknown {
  const node = childOf(root, key);
  return node && toPlain(node);
}

function entriesOf(list: unknown): Plain[] {
  return Array.isArray(list) ? list.map((entry: unknown) => (isMap(entry) ? entry : { type: entry })) : [];
}

/** A member's own report is left for `viola report`, and one that stops at an H records what ζ needs. */
function outputOverrides({ source, resolved }: Point): string[] {
  const lists = (type: string, list: unknown): boolean => entriesOf(list).some((entry) => entry.type === type);
  const isWritten = (type: string): boolean => lists(type, writtenAt(source, 'outputs'));
  const stopsAtHubble = resolved.model !== undefined && (resolved.stop as Plain).hubble !== undefined;
  return [
    ...(lists('report', resolved.outputs) && !isWritten('report') ? ['outputs+={type: report, atEnd: false}'] : []),
    ...(stopsAtHubble && !isWritten('separate-universe') ? ['outputs+={type: separate-universe}'] : []),
  ];
}

/** Seeds count up from the config's own. Where it has several, they move together, in steps that keep them apart. */
function seedings({ source, resolved }: Point, count: number | undefined): { seed?: number; overrides: string[] }[] {
  if (count === undefined) return [{ overrides: [] }];
  const seeded = entriesOf(resolved.initial).flatMap(({ seed, type }, index) => {
    if (typeof seed !== 'number') return [];
    // An entry that is written as its type alone has no keys to set.
    const isBare = typeof (writtenAt(source, 'initial') as unknown[])[index] === 'string';
    return { seed, index, bare: isBare ? [`initial.${index}=${JSON.stringify({ type })}`] : [] };
  });
  if (seeded.length === 0) throw new InputError('No entry of "initial" takes a seed.', { place: '--seeds' });
  const own = seeded.map(({ seed }) => seed);
  const step = Math.max(...own) - Math.min(...own) + 1;
  return Array.from({ length: count }, (_, number) => ({
    seed: own[0] + number * step,
    overrides: seeded.flatMap(({ seed, index, bare }) => [...bare, `initial.${index}.seed=${seed + number * step}`]),
  }));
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
      points.push({ values, source, resolved: resolveConfig(source, registry).plain });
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
  const digits = Math.max(4, String(size - 1).length);
  const members = points
    .flatMap((point) =>
      seedings(point, seeds).map(({ seed, overrides }) => ({
        point,
        seed,
        overrides: [...overrides, ...outputOverrides(point)],
      })),
    )
    .map((member, index) => ({ ...member, name: String(index).padStart(digits, '0') }));
  return { definition, points, members };
}

export function sourceOfMember({ point, overrides }: Member): ConfigSource {
  return applyOverrides(point.source, overrides);
}
