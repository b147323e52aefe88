import { resolve } from 'node:path';
import type { Scope } from '@viola-sim/kernels/formula/parse';
import { isInputError, suggest } from '../base/errors.js';
import type { KeyPath, Problem } from '../base/errors.js';
import { expandHome } from '../parallel/home.js';
import { judgeAddedNames } from './near-misses.js';
import { evaluateNumber } from './parameters.js';
import { isMap, nearest } from './tree.js';
import type { ConfigNode, PlainMap } from './tree.js';

/** The part of JSON Schema that zod writes and we read. */
export interface JsonSchema {
  type?: string | string[];
  const?: unknown;
  enum?: unknown[];
  format?: string;
  description?: string;
  default?: unknown;
  anyOf?: JsonSchema[];
  oneOf?: JsonSchema[];
  items?: JsonSchema;
  prefixItems?: JsonSchema[];
  properties?: Record<string, JsonSchema>;
  required?: string[];
  additionalProperties?: JsonSchema | boolean;
}

export interface Coercion {
  readonly root: ConfigNode;
  readonly scope: Scope;
  readonly problems: Problem[];
  /** Keys that the caller has taken out of the outermost map, which a misspelt one may have meant. */
  readonly alsoKnown?: readonly string[];
}

export function branchesOf(schema: JsonSchema): JsonSchema[] {
  if (Array.isArray(schema.type)) return schema.type.map((type) => ({ ...schema, type }));
  return (schema.anyOf ?? schema.oneOf)?.flatMap(branchesOf) ?? [schema];
}

export function choicesOf(schema: JsonSchema | undefined): unknown[] | undefined {
  return schema?.enum ?? (schema && 'const' in schema ? [schema.const] : undefined);
}

function coerceText(
  text: string,
  branches: readonly JsonSchema[],
  path: KeyPath,
  { root, scope, problems }: Coercion,
): unknown {
  const words = branches.flatMap((branch) => choicesOf(branch) ?? []).filter((choice) => typeof choice === 'string');
  const free = branches.find((branch) => branch.type === 'string' && !choicesOf(branch));
  if (free?.format === 'path') {
    const node = nearest(root, path);
    const absolute = resolve(node.folder, expandHome(text));
    // Written back, so that the stored config finds the file from any folder. One that a plugin gave has no node.
    if (typeof node.value !== 'object' && String(node.value) === text) node.value = absolute;
    return absolute;
  }
  if (free || words.includes(text)) return text;
  if (branches.some(({ type }) => type === 'boolean') && /^(true|false|yes|no|on|off)$/i.test(text))
    return /^(true|yes|on)$/i.test(text);
  const unknownWord = `"${text}" is not allowed here. ${suggest(text, words)}`;
  if (!branches.some(({ type }) => type === 'number' || type === 'integer')) {
    if (words.length > 0) problems.push({ path, message: unknownWord });
    return text;
  }
  try {
    return evaluateNumber(text, scope);
  } catch (error) {
    if (!isInputError(error)) throw error;
    problems.push({ path, message: words.length > 0 && /^[\p{L}-]+[.,;]?$/u.test(text) ? unknownWord : error.message });
    return text;
  }
}

function unknownKey(key: string, value: unknown, known: readonly string[]): string {
  if (value === null && /^\d/.test(key))
    return `Unknown key "${key}". Is this a decimal comma? Write decimals with a point.`;
  if (value === null && /[:=]/.test(key))
    return `Unknown key "${key}". Write "key: value", with a space after the colon.`;
  return `Unknown key "${key}". ${suggest(key, known)}`;
}

function coerceMap(
  map: PlainMap,
  branches: readonly JsonSchema[],
  path: KeyPath,
  { alsoKnown = [], ...context }: Coercion,
): PlainMap {
  const types = branches.flatMap(({ properties }) => choicesOf(properties?.type) ?? []).map(String);
  const overlap = ({ properties = {} }: JsonSchema): number =>
    Object.keys(map).filter((key) => Object.hasOwn(properties, key)).length;
  const typed = branches.find(({ properties }) => choicesOf(properties?.type)?.includes(map.type));
  if (!typed && types.length > 1 && typeof map.type === 'string') {
    context.problems.push({
      path: [...path, 'type'],
      message: `Unknown type "${map.type}". ${suggest(map.type, types)}`,
    });
    return map;
  }
  // Where no key fits any branch, a map with no type is not meant as a plugin.
  const fit = (branch: JsonSchema): number =>
    overlap(branch) - (branch.required?.includes('type') && !('type' in map) ? 0.5 : 0);
  const { properties = {}, additionalProperties } = typed ?? branches.toSorted((a, b) => fit(b) - fit(a))[0];
  if (additionalProperties && Object.keys(properties).length === 0)
    context.problems.push(...judgeAddedNames(context.root, path));
  const result: PlainMap = {};
  for (const [key, value] of Object.entries(map)) {
    const isListed = Object.hasOwn(properties, key);
    const schema = isListed ? properties[key] : additionalProperties;
    if (!schema)
      context.problems.push({
        path: [...path, key],
        message: unknownKey(key, value, [...Object.keys(properties), ...alsoKnown]),
      });
    else if (schema === true) result[key] = value;
    else if (value !== null) result[key] = coerce(value, schema, [...path, key], context);
    // A key with no value is an empty entry in a map of maps, and elsewhere as if it were absent.
    else if (!isListed && /^\d/.test(key))
      context.problems.push({ path: [...path, key], message: unknownKey(key, value, []) });
    else if (!isListed && schema.type === 'object') result[key] = {};
  }
  return result;
}

/**
 * Readies a config value for its schema: evaluates expressions where numbers belong, resolves paths, and reports
 * unknown keys, even where the schema's author would have let them pass.
 */
export function coerce(value: unknown, schema: JsonSchema, path: KeyPath, context: Coercion): unknown {
  const branches = branchesOf(schema);
  const ofType = (wanted: string): JsonSchema[] => branches.filter(({ type }) => type === wanted);
  if (branches.some((branch) => branch.type === undefined && !choicesOf(branch))) return value;
  if (typeof value === 'string') return coerceText(value, branches, path, context);
  if (typeof value === 'number') {
    const takesOnlyText = ofType('number').length + ofType('integer').length === 0 && ofType('string').length > 0;
    return takesOnlyText ? coerceText(String(value), branches, path, context) : value;
  }
  if (Array.isArray(value)) {
    const [list] = ofType('array');
    return list
      ? value.map((item, index) =>
          coerce(item, list.prefixItems?.[index] ?? list.items ?? {}, [...path, index], context),
        )
      : value;
  }
  return isMap(value) && ofType('object').length > 0 ? coerceMap(value, ofType('object'), path, context) : value;
}
