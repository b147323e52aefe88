import { z } from 'zod';
import type { KeyPath, Problem } from '../base/errors.js';
import { coerce } from './coerce.js';
import type { Coercion, JsonSchema } from './coerce.js';
import { isMap } from './tree.js';

const jsonSchemas = new WeakMap<z.ZodType, JsonSchema>();

/** What a schema accepts as input, in JSON Schema. */
export function jsonSchemaOf(schema: z.ZodType): JsonSchema {
  const known =
    jsonSchemas.get(schema) ?? (z.toJSONSchema(schema, { io: 'input', unrepresentable: 'any' }) as JsonSchema);
  jsonSchemas.set(schema, known);
  return known;
}

const KINDS: Readonly<Record<string, string>> = {
  number: 'a number',
  int: 'a whole number',
  string: 'text',
  boolean: 'true or false',
  array: 'a list, such as [a, b]',
  tuple: 'a list, such as [a, b]',
  object: 'a map, such as { key: value }',
  record: 'a map, such as { key: value }',
};

function show(value: unknown): string {
  if (Array.isArray(value)) return `a list of ${value.length}`;
  if (isMap(value)) return 'a map';
  return typeof value === 'string' ? `"${value}"` : value === null ? 'nothing' : `${value as number}`;
}

/** What a branch of a union wanted, if the value is not even of its kind. */
function wantedInstead(issues: readonly z.core.$ZodIssue[]): string | undefined {
  const [issue] = issues;
  if (issue.path.length > 0) return undefined;
  if (issue.code === 'invalid_type') return KINDS[issue.expected] ?? issue.expected;
  return issue.code === 'invalid_value' ? issue.values.join(' or ') : undefined;
}

function describe(issue: z.core.$ZodIssue, parent: KeyPath): Problem[] {
  const path = [...parent, ...(issue.path as KeyPath)];
  const found = show(issue.input);
  const say = (message: string): Problem[] => [{ path, message }];
  if (issue.code === 'custom' || issue.code === 'invalid_format') return say(issue.message);
  if (issue.input === undefined) return say('This key is required.');
  if (issue.code === 'too_small' || issue.code === 'too_big') {
    const [words, limit] =
      issue.code === 'too_small'
        ? [issue.inclusive ? 'at least' : 'more than', issue.minimum]
        : [issue.inclusive ? 'at most' : 'less than', issue.maximum];
    if (issue.origin === 'string') return say(`Expected ${words} ${limit} characters, but found ${found}.`);
    return say(
      issue.origin === 'array'
        ? `Expected a list of ${words} ${limit}, but found ${found}.`
        : `Expected ${words} ${limit}, but found ${found}.`,
    );
  }
  if (issue.code === 'invalid_union') {
    if (issue.errors.length === 0) return say('This key is required.');
    const [closest] = issue.errors.filter((issues) => !wantedInstead(issues)).toSorted((a, b) => a.length - b.length);
    if (closest) return closest.flatMap((inner) => describe(inner, path));
    const isBrokenNumber = typeof issue.input === 'number' && !Number.isFinite(issue.input);
    if (isBrokenNumber && issue.errors.some((issues) => wantedInstead(issues) === 'a number'))
      return say(`Expected a number, but found ${found}.`);
    return say(`Expected ${[...new Set(issue.errors.map(wantedInstead))].join(', or ')}, but found ${found}.`);
  }
  const wanted = wantedInstead([{ ...issue, path: [] }]);
  return say(wanted ? `Expected ${wanted}, but found ${found}.` : `${issue.message}.`);
}

/** Checks the value at `path`, adding every fault to the context's problems. Returns undefined if it cannot be used. */
export function validate<Schema extends z.ZodType>(
  schema: Schema,
  value: unknown,
  path: KeyPath,
  context: Coercion,
): z.output<Schema> | undefined {
  const own: Problem[] = [];
  const result = schema.safeParse(coerce(value, jsonSchemaOf(schema), path, { ...context, problems: own }), {
    reportInput: true,
  });
  const issues = result.error?.issues.flatMap((issue) => describe(issue, path)) ?? [];
  // A key that is missing because it was misspelt, or a value that is wrong because it could not be read, is one fault.
  const isExplained = ({ path: at = [] }: Problem): boolean =>
    own.some(
      (problem) =>
        at.every((key, index) => problem.path?.[index] === key) ||
        problem.message.includes(`Did you mean "${at.at(-1)}"`),
    );
  context.problems.push(...own, ...issues.filter((issue) => !isExplained(issue)));
  return result.data;
}
