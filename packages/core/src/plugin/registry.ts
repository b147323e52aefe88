import { z } from 'zod';
import { InputError, suggest } from '../base/errors.js';
import type { Contribution, ServiceDefinition } from '../base/token.js';
import type { PluginKind } from './contracts.js';
import type { Definition, PluginDefinition } from './define.js';

export const PLUGIN_KINDS: readonly PluginKind[] = [
  'section',
  'method',
  'initial',
  'output',
  'timer',
  'boundary',
  'solver',
  'refine',
  'prolong',
  'restrict',
];
/** The kinds that are named in another key's value, and declare no fields. */
const NESTED_KINDS = ['boundary', 'solver', 'refine', 'prolong', 'restrict'];
export const NO_OPTIONS = z.object({});

const EXTRA_KEYS: Partial<Record<PluginKind, string[]>> = { section: ['token', 'changeable'], output: ['implicit'] };

function faultOf(definition: unknown): string | undefined {
  const { kind, type, create, options, fields, token, inject = {} } = (definition ?? {}) as Record<string, unknown>;
  const isToken = (value: unknown): boolean => typeof (value as { name?: unknown } | undefined)?.name === 'string';
  if (kind === 'contribution') return isToken(token) ? undefined : 'a contribution has no token';
  if (kind !== 'service' && !PLUGIN_KINDS.includes(kind as PluginKind)) {
    return 'its default export must be what defineMethod, defineOutput or the like returns, or a list of those';
  }
  if (kind === 'service' ? !isToken(token) : typeof type !== 'string' || !/^\S+$/.test(type)) {
    return kind === 'service' ? 'a service has no token' : `a ${kind as string} has no "type" of one word`;
  }
  const label = `${kind as string} "${(type ?? (token as { name: string }).name) as string}"`;
  const known = [
    'kind',
    'inject',
    'create',
    'refinement',
    ...(kind === 'service'
      ? ['token', 'rebind']
      : [
          'type',
          'description',
          'options',
          ...(NESTED_KINDS.includes(kind as string) ? [] : ['fields']),
          ...(EXTRA_KEYS[kind as PluginKind] ?? []),
        ]),
  ];
  const stray = Object.keys(definition as object).find((key) => !known.includes(key));
  if (stray !== undefined)
    return `${label} has the unknown key "${stray}". ${suggest(stray, known).replace(/\.$/, '')}`;
  if (fields !== undefined && typeof fields !== 'function') return `the "fields" of ${label} must be a function`;
  if (typeof create !== 'function') return `${label} has no "create" function`;
  if (options !== undefined && !(options instanceof z.ZodType))
    return `the "options" of ${label} must be a zod 4 schema, such as z.object({ ... })`;
  const badKey = Object.entries(inject as object).find(
    ([, value]) => typeof value !== 'object' || !isToken(value),
  )?.[0];
  return badKey === undefined ? undefined : `${label} injects "${badKey}", which is not a token`;
}

/** Every definition that a run can use, and where each came from. */
export class Registry {
  readonly plugins: PluginDefinition[] = [];
  readonly services: (ServiceDefinition | Contribution)[] = [];
  private readonly origins = new Map<Definition, string>();

  add(definitions: unknown, origin: string): this {
    for (const definition of [definitions].flat(Infinity) as Definition[]) {
      const fault = faultOf(definition);
      if (fault) throw new InputError(`Cannot use ${origin}: ${fault}${fault.endsWith('?') ? '' : '.'}`);
      if (this.origins.has(definition)) continue;
      if (definition.kind === 'service' || definition.kind === 'contribution') this.services.push(definition);
      else {
        const rival = this.ofKind(definition.kind).find(({ type }) => type === definition.type);
        if (rival)
          throw new InputError(
            `The ${definition.kind} "${definition.type}" of ${origin} has the same name as that of ${this.originOf(rival)}.`,
          );
        this.plugins.push(definition);
      }
      this.origins.set(definition, origin);
    }
    return this;
  }

  originOf(definition: Definition): string {
    return this.origins.get(definition) ?? 'Viola';
  }

  ofKind<Kind extends PluginKind>(kind: Kind): PluginDefinition<Kind>[] {
    return this.plugins.filter((plugin) => plugin.kind === kind) as unknown as PluginDefinition<Kind>[];
  }

  find(kind: PluginKind, type: string): PluginDefinition {
    const candidates = this.ofKind(kind);
    const found = candidates.find((plugin) => plugin.type === type);
    if (found) return found;
    const other = this.plugins.find((plugin) => plugin.type === type);
    const advice = other
      ? `"${type}" is a plugin of kind ${other.kind}.`
      : suggest(
          type,
          candidates.map((plugin) => plugin.type),
        );
    throw new InputError(`Unknown ${kind} "${type}". ${advice}`);
  }
}
