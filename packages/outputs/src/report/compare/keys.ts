// The config keys in which runs differ.
import { stringify } from 'yaml';

function isPlain(value: unknown): boolean {
  return typeof value !== 'object' || value === null || (Array.isArray(value) && value.every(isPlain));
}

function textOf(value: unknown): string {
  return value === undefined
    ? '—'
    : stringify(value, { collectionStyle: 'flow', flowCollectionPadding: false, lineWidth: 0 }).trim();
}

function typeOf(entry: unknown): unknown {
  return (entry as { type?: unknown } | null)?.type;
}

/** Outputs are matched by type, so that one more in a list does not make all later ones differ. */
function entriesOf(value: object, key: string): [string, unknown][] {
  if (!Array.isArray(value) || !['outputs', 'timers'].includes(key)) return Object.entries(value);
  const types = value.map(typeOf);
  return value.map((entry, at) => {
    const earlier = types.slice(0, at).filter((type) => type === types[at]).length;
    return [`(${String(types[at])}${earlier > 0 ? ` ${earlier + 1}` : ''})`, entry];
  });
}

/** A row for each key that differs, with each run's value as text. What one run lacks altogether is one row. */
export function differences(values: readonly unknown[], key = ''): string[][] {
  const texts = values.map(textOf);
  if (new Set(texts).size === 1) return [];
  if (values.some((value) => isPlain(value) && !(Array.isArray(value) && value.length === 0))) return [[key, ...texts]];
  const children = values.map((value) => new Map(entriesOf(value as object, key)));
  return [...new Set(children.flatMap((map) => [...map.keys()]))].flatMap((name) =>
    differences(
      children.map((map) => map.get(name)),
      key ? `${key}.${name}` : name,
    ),
  );
}
