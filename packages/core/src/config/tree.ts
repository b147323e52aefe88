import type { KeyPath } from '../base/errors.js';

export type Scalar = string | number | boolean | null;

/** A value of the config, with the place where the user wrote it. */
export interface ConfigNode {
  value: Scalar | ConfigNode[] | Map<string, ConfigNode>;
  /** `file:line:column`, or the option of the command line. */
  readonly place: string;
  /** The folder from which a path in this value is resolved. */
  readonly folder: string;
  /**
   * Set where this value's key was new to its map, which had the keys `beside`. It came from an including `file`, or from
   * `--set`: as its last `key`, or on its `path` to another.
   */
  readonly added?: { readonly by: 'file' | 'key' | 'path'; readonly place: string; readonly beside: readonly string[] };
  warnings?: readonly string[];
}

export type PlainMap = Record<string, unknown>;

export function isMap(value: unknown): value is PlainMap {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

export function toPlain({ value }: ConfigNode): unknown {
  if (Array.isArray(value)) return value.map(toPlain);
  return value instanceof Map ? Object.fromEntries([...value].map(([key, child]) => [key, toPlain(child)])) : value;
}

export function fromPlain(plain: unknown, place: string, folder: string): ConfigNode {
  const convert = (child: unknown): ConfigNode => fromPlain(child, place, folder);
  if (Array.isArray(plain)) return { value: plain.map(convert), place, folder };
  if (!isMap(plain)) return { value: (plain ?? null) as Scalar, place, folder };
  const entries = Object.entries(plain).filter(([, child]) => child !== undefined);
  return { value: new Map(entries.map(([key, child]) => [key, convert(child)])), place, folder };
}

export function childOf({ value }: ConfigNode, key: string | number): ConfigNode | undefined {
  if (Array.isArray(value)) return value[Number(key)];
  return value instanceof Map ? value.get(String(key)) : undefined;
}

/** The node at `path`, or the deepest one on the way there. */
export function nearest(root: ConfigNode, path: KeyPath): ConfigNode {
  const child = path.length > 0 ? childOf(root, path[0]) : undefined;
  return child ? nearest(child, path.slice(1)) : root;
}

/** Lays `over` on `base`. Maps merge key by key, unless they name different types; null removes, and anything else replaces. */
export function merge(base: ConfigNode | undefined, over: ConfigNode): ConfigNode {
  if (!(base?.value instanceof Map && over.value instanceof Map)) return over;
  const [oldType, newType] = [base.value.get('type'), over.value.get('type')];
  if (oldType && newType && oldType.value !== newType.value) return over;
  const value = new Map(base.value);
  const beside = [...value.keys()];
  for (const [key, child] of over.value) {
    if (!value.has(key)) value.set(key, { ...child, added: { by: 'file', place: child.place, beside } });
    else if (child.value === null) value.delete(key);
    else value.set(key, merge(value.get(key), child));
  }
  return { ...over, value };
}
