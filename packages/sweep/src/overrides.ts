// Changes to a config, written as for `--set`.
import { childOf, isMap, toPlain } from '@viola-sim/core/host';
import type { ConfigSource } from '@viola-sim/core/host';

export type Plain = Readonly<Record<string, unknown>>;

/** A config as written, and with every number evaluated and every default filled in. */
export interface Resolved {
  readonly source: ConfigSource;
  readonly config: Plain;
}

export function entriesOf(list: unknown): Plain[] {
  return Array.isArray(list) ? list.map((entry: unknown) => (isMap(entry) ? entry : { type: entry })) : [];
}

function writtenList({ root }: ConfigSource, list: string): unknown[] {
  const node = childOf(root, list);
  return (node && (toPlain(node) as unknown[] | null)) ?? [];
}

/** Sets keys of one entry in a list of plugins. */
export function setEntry(source: ConfigSource, list: string, index: number, keys: Plain): string[] {
  const written = writtenList(source, list)[index];
  // An entry that is written as its type alone has no keys to set.
  if (typeof written === 'string') return [`${list}.${index}=${JSON.stringify({ type: written, ...keys })}`];
  return Object.entries(keys).map(([key, value]) => `${list}.${index}.${key}=${JSON.stringify(value)}`);
}

/** Adds the outputs of these types that the config does not list. A member's own report is left for `viola report`. */
export function memberOutputs({ source, config }: Resolved, wanted: readonly string[] = []): string[] {
  const hasReport = entriesOf(config.outputs).some(({ type }) => type === 'report');
  const written = entriesOf(writtenList(source, 'outputs')).map(({ type }) => type);
  return [...(hasReport ? [{ type: 'report', atEnd: false }] : []), ...[...new Set(wanted)].map((type) => ({ type }))]
    .filter(({ type }) => !written.includes(type))
    .map((entry) => `outputs+=${JSON.stringify(entry)}`);
}

/**
 * Seeds count up from the config's own. Where it has several, they move together, in steps that keep them apart.
 * There are none if no entry of `initial` takes a seed.
 */
export function seedings({ source, config }: Resolved, count: number): { seed: number; overrides: string[] }[] {
  const seeded = entriesOf(config.initial).flatMap(({ seed }, index) =>
    typeof seed === 'number' ? { seed, index } : [],
  );
  const own = seeded.map(({ seed }) => seed);
  const step = Math.max(...own) - Math.min(...own) + 1;
  return Array.from({ length: seeded.length > 0 ? count : 0 }, (_, number) => ({
    seed: own[0] + number * step,
    overrides: seeded.flatMap(({ seed, index }) => setEntry(source, 'initial', index, { seed: seed + number * step })),
  }));
}

export function isStrict(config: Plain): boolean {
  return (config.control as { strict?: boolean } | undefined)?.strict === true;
}
