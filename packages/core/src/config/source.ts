import { existsSync, realpathSync } from 'node:fs';
import { basename, dirname, extname, isAbsolute, join, resolve } from 'node:path';
import { InputError, isInputError, suggest } from '../base/errors.js';
import type { Problem } from '../base/errors.js';
import { expandHome } from '../parallel/home.js';
import { judgeAddedNames, mentions, nearMiss } from './near-misses.js';
import { readYaml } from './read-yaml.js';
import { readTextFile } from './text-file.js';
import { childOf, fromPlain, isMap, merge, nearest } from './tree.js';
import type { ConfigNode } from './tree.js';

/** A config as written, with its includes merged and its overrides applied, but nothing evaluated yet. */
export interface ConfigSource {
  /** Names the run's folder. */
  readonly name: string;
  readonly root: ConfigNode;
  /** The main file's text, comments and all, where there was a file. */
  readonly text?: string;
}

const MAX_INCLUDES = 100;

export function loadConfigFile(path: string): ConfigSource {
  let filesRead = 0;

  function load(file: string, chain: readonly string[], includedAt?: string): { root: ConfigNode; text: string } {
    const identity = existsSync(file) && !file.startsWith('/dev/') ? realpathSync(file) : file;
    if (chain.includes(identity)) {
      throw new InputError(
        `The includes are circular: ${[...chain, identity].map((link) => basename(link)).join(' → ')}.`,
        { place: includedAt },
      );
    }
    if (++filesRead > MAX_INCLUDES)
      throw new InputError(`More than ${MAX_INCLUDES} files are included.`, { place: includedAt });
    let text: string;
    try {
      text = readTextFile(file);
    } catch (error) {
      throw isInputError(error)
        ? new InputError(error.problems.map((problem) => ({ place: includedAt, ...problem })))
        : error;
    }
    const root = readYaml(text, resolve(dirname(file)), (line, column) => `${file}:${line}:${column}`);
    if (!(root.value instanceof Map))
      throw new InputError('A config must be a map of keys such as "mesh" and "methods".', { place: root.place });
    const include = root.value.get('include');
    root.value.delete('include');
    const entries = Array.isArray(include?.value) ? include.value : include && include.value !== null ? [include] : [];
    const layers = entries.map(({ value, place }) => {
      if (typeof value !== 'string') throw new InputError('"include" takes file names.', { place });
      const named = expandHome(value);
      return load(isAbsolute(named) ? named : join(dirname(file), named), [...chain, identity], place).root;
    });
    return { root: [...layers, root].reduce((base, over) => merge(base, over)), text };
  }

  const source = { name: basename(path, extname(path)), ...load(expandHome(path), []) };
  judgeAddedNames(source.root, ['parameters']);
  return source;
}

/** A config from a program, or from a run's records. `place` names it in errors, and paths start from `folder`. */
export function configFromObject(
  config: unknown,
  {
    name = 'run',
    place = 'config',
    folder = process.cwd(),
    text,
  }: { name?: string; place?: string; folder?: string; text?: string } = {},
): ConfigSource {
  if (!isMap(config)) throw new InputError('A config must be a map of keys such as "mesh" and "methods".', { place });
  return { name, root: fromPlain(config, place, folder), text };
}

/** In a list, a key is an index, the type of one entry, or + for a new entry. */
function listIndex(items: readonly ConfigNode[], key: string): number {
  if (key === '+') return items.length;
  if (/^\d+$/.test(key)) {
    if (Number(key) > items.length)
      throw new InputError(`The list has ${items.length} entries, numbered from 0, so there is no entry ${key}.`);
    return Number(key);
  }
  const types = items
    .map((item) => (childOf(item, 'type') ?? item).value)
    .map((type) => (typeof type === 'string' ? type : ''));
  if (!types.includes(key))
    throw new InputError(
      `The list has no entry of type "${key}". ${suggest(key, types.filter(Boolean))} Add one with +={type: ...}.`,
    );
  if (types.lastIndexOf(key) !== types.indexOf(key))
    throw new InputError(`Several entries have type "${key}". Give an index, from 0.`);
  return types.indexOf(key);
}

function withValue(node: ConfigNode | undefined, keys: readonly string[], value: ConfigNode): ConfigNode {
  if (keys.length === 0) return value;
  const [key, ...rest] = keys;
  const parent =
    node && node.value !== null
      ? node
      : {
          place: value.place,
          folder: value.folder,
          value: /^(\+|\d+)$/.test(key) ? [] : new Map<string, ConfigNode>(),
        };
  if (parent.value instanceof Map) {
    const children = new Map(parent.value);
    const [old, beside] = [children.get(key), [...children.keys()]];
    if (rest.length > 0 || value.value !== null) {
      const added = old ? old.added : ({ by: rest.length > 0 ? 'path' : 'key', place: value.place, beside } as const);
      return { ...parent, value: children.set(key, { ...withValue(old, rest, value), added }) };
    }
    const hint = !children.delete(key) && nearMiss(key, beside);
    const warnings = hint ? [`${value.place}: There is no "${key}" to remove. ${hint}`] : [];
    return { ...parent, value: children, warnings: [...(parent.warnings ?? []), ...warnings] };
  }
  if (!Array.isArray(parent.value))
    throw new InputError(`"${key}" cannot be set inside the single value ${JSON.stringify(parent.value)}.`);
  const items = [...parent.value];
  const index = listIndex(items, key);
  if (rest.length === 0 && value.value === null) items.splice(index, 1);
  else items[index] = withValue(items[index], rest, value);
  return { ...parent, value: items };
}

/** A mistyped parameter would otherwise be set, and silently change nothing. */
function checkParameterIsUsed(root: ConfigNode, name: string): void {
  if (mentions(root, name)) return;
  const parameters = childOf(root, 'parameters')?.value;
  const known = parameters instanceof Map ? [...parameters.keys()] : [];
  throw new InputError(
    `Nothing uses the parameter "${name}". ${suggest(
      name,
      known.filter((other) => other !== name),
    )}`,
  );
}

/** Applies `--set a.b=value` overrides in order. A value is YAML; `list+=value` appends; `null` removes. */
export function applyOverrides(source: ConfigSource, overrides: readonly string[]): ConfigSource {
  let { root } = source;
  const problems: Problem[] = [];
  const checks: [place: string, check: () => void][] = [];
  const attempt = (place: string, action: () => void): void => {
    try {
      action();
    } catch (error) {
      if (!isInputError(error)) throw error;
      problems.push(...error.problems.map((problem) => ({ ...problem, place })));
    }
  };
  for (const override of overrides) {
    const place = `--set ${override}`;
    attempt(place, () => {
      const [, target, text] = /^([^=]+)=(.+)$/s.exec(override.normalize('NFC')) ?? [];
      if (!target) throw new InputError('Write it as key=value, such as stop.time=100.');
      const keys = target
        .trim()
        .replace(/\[(\d+)\]/g, '.$1')
        .replace(/\.?\+$/, '.+')
        .split('.');
      if (keys.includes('') || keys.includes('__proto__')) throw new InputError(`"${target}" is not a key.`);
      if (keys[0] === 'include') throw new InputError('"include" can be given only in a file.');
      root = withValue(
        root,
        keys,
        readYaml(text, process.cwd(), () => place),
      );
      if (keys[0] === 'parameters' && keys.length === 2)
        checks.push([place, () => checkParameterIsUsed(root, keys[1])]);
    });
  }
  for (const [place, check] of checks) attempt(place, check);
  if (problems.length > 0) throw new InputError(problems);
  return { ...source, root };
}

/** Gives each problem that has a path the place where that key, or its nearest parent, was written. */
export function locate(source: ConfigSource, problems: readonly Problem[]): InputError {
  return new InputError(
    problems.map((problem) => ({ ...problem, place: problem.place ?? nearest(source.root, problem.path ?? []).place })),
  );
}
