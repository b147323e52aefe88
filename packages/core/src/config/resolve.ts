import { z } from 'zod';
import { constant } from '@viola-sim/kernels/formula/expr';
import { scopeOf } from '@viola-sim/kernels/formula/parse';
import type { Scope } from '@viola-sim/kernels/formula/parse';
import { beneath, InputError, isInputError, suggest } from '../base/errors.js';
import type { KeyPath, Problem } from '../base/errors.js';
import type { PluginKind } from '../plugin/contracts.js';
import type { PluginDefinition } from '../plugin/define.js';
import { gpuOptions, pluginEntry } from '../plugin/options.js';
import { NO_OPTIONS } from '../plugin/registry.js';
import type { Registry } from '../plugin/registry.js';
import { scheduleSchema } from '../plugin/schedule.js';
import type { Schedule } from '../plugin/schedule.js';
import type { Coercion } from './coerce.js';
import { functionsSchema, resolveFunctions } from './functions.js';
import type { Functions } from './functions.js';
import { resolveParameters } from './parameters.js';
import { refinementSchema } from './refinement.js';
import { locate } from './source.js';
import type { ConfigSource } from './source.js';
import { isMap, toPlain } from './tree.js';
import type { PlainMap } from './tree.js';
import { validate } from './validate.js';

const bothFaces = z.union([pluginEntry(), z.object({ lower: pluginEntry(), upper: pluginEntry() })]);

/** The keys that the core reads itself. */
export const CORE_SECTIONS = {
  mesh: z.object({
    size: z.array(z.int().positive()).min(1).max(3).describe('Sites along x, y and z: one to three numbers.'),
    length: z
      .union([z.number().positive(), z.array(z.number().positive())])
      .describe('The side of the box, or one per axis.'),
    precision: z.literal([32, 64]).default(64).describe('Bits per value of a field.'),
    boundary: z
      .union([pluginEntry(), z.object({ x: bothFaces.optional(), y: bothFaces.optional(), z: bothFaces.optional() })])
      .optional()
      .describe('A boundary for all faces, or one per axis, or { lower, upper } per axis. The default wraps round.'),
    refinement: refinementSchema.optional(),
  }),
  derived: z
    .record(z.string(), z.string())
    .default({})
    .describe('Formulas with a name, which go wherever a field can.'),
  functions: functionsSchema,
  stop: scheduleSchema.describe('The run ends at the first of these values that it reaches.'),
  control: z
    .object({
      files: z.boolean().default(true).describe('Look for outputNow, stopNow and subcycleCount.'),
      strict: z.boolean().default(false).describe('End the run at its first warning, with a checkpoint and status 1.'),
    })
    .prefault({}),
  backend: z
    .union([z.enum(['auto', 'native', 'js', 'gpu']), z.object({ type: z.literal('gpu'), ...gpuOptions })])
    .default('auto')
    .describe('Where kernels run: as compiled C, as JavaScript, or on a GPU. auto takes C where there is a compiler.'),
};

/** The lists of plugins, and whether their entries take a schedule. */
export const PLUGIN_LISTS = {
  initial: { kind: 'initial', scheduled: false },
  methods: { kind: 'method', scheduled: true },
  outputs: { kind: 'output', scheduled: true },
  timers: { kind: 'timer', scheduled: true },
} as const;

export const CORE_KEYS = [
  'include',
  'plugins',
  'parameters',
  ...Object.keys(CORE_SECTIONS),
  ...Object.keys(PLUGIN_LISTS),
];

/** One use of a plugin, with its options checked. */
export interface Entry {
  readonly definition: PluginDefinition;
  readonly options: unknown;
  readonly schedule?: Schedule;
  readonly path: KeyPath;
}

export type ResolvedConfig = { readonly [Key in keyof typeof CORE_SECTIONS]: z.output<(typeof CORE_SECTIONS)[Key]> } & {
  readonly entries: readonly Entry[];
  readonly parameters: Scope;
  readonly library: Functions;
  /** Everything above as plain data: every number evaluated, every default filled in. */
  readonly plain: PlainMap;
};

export function resolveEntry(
  kind: PluginKind,
  written: unknown,
  path: KeyPath,
  registry: Registry,
  context: Coercion,
): Entry | undefined {
  const { type, ...rest } =
    typeof written === 'string' ? { type: written } : isMap(written) ? written : { type: undefined };
  const scheduled = Object.values(PLUGIN_LISTS).some((list) => list.kind === kind && list.scheduled);
  try {
    if (typeof type !== 'string') {
      const near = Object.keys(rest).find((key) => key.toLowerCase() === 'type');
      throw new InputError(
        near
          ? `Unknown key "${near}". ${suggest(near, ['type'])}`
          : `Expected a plugin, such as { type: ${registry.ofKind(kind)[0]?.type} }.`,
      );
    }
    const definition = registry.find(kind, type);
    const { schedule: writtenSchedule, ...others } = rest;
    const options = validate(definition.options ?? NO_OPTIONS, scheduled ? others : rest, path, {
      ...context,
      alsoKnown: scheduled ? ['schedule'] : [],
    });
    const hasSchedule = scheduled && writtenSchedule !== undefined && writtenSchedule !== null;
    return {
      definition,
      options,
      path,
      schedule: hasSchedule ? validate(scheduleSchema, writtenSchedule, [...path, 'schedule'], context) : undefined,
    };
  } catch (error) {
    if (!isInputError(error)) throw error;
    context.problems.push(...beneath(path, error.problems));
    return undefined;
  }
}

function resolveList(key: keyof typeof PLUGIN_LISTS, written: unknown, registry: Registry, context: Coercion): Entry[] {
  const { kind } = PLUGIN_LISTS[key];
  if (written !== undefined && !Array.isArray(written))
    context.problems.push({ path: [key], message: 'Expected a list, each entry on a line that starts with "- ".' });
  const items: unknown[] = Array.isArray(written) ? written : [];
  const listed = items.flatMap((item, index) => resolveEntry(kind, item, [key, index], registry, context) ?? []);
  const implicit = (kind === 'output' ? registry.ofKind(kind) : []).filter(
    (output) => output.implicit && !listed.some(({ definition }) => definition === output),
  );
  return [
    ...listed,
    ...implicit.flatMap(
      (output) => resolveEntry(kind, { type: output.type, ...output.implicit }, [key], registry, context) ?? [],
    ),
  ];
}

/** Evaluates and checks a whole config. All its faults are reported at once. */
export function resolveConfig(source: ConfigSource, registry: Registry): ResolvedConfig {
  const problems: Problem[] = [];
  const written = Object.fromEntries(
    Object.entries(toPlain(source.root) as PlainMap).filter(([, value]) => value !== null),
  );
  const library = resolveFunctions(source.root, problems);
  const numbers = resolveParameters(written.parameters, library, problems);
  const parameters = { ...scopeOf(new Map([...numbers].map(([name, value]) => [name, constant(value)]))), library };
  const context: Coercion = { root: source.root, scope: parameters, problems };
  const sections = registry.ofKind('section');
  const known = [...CORE_KEYS, ...sections.map(({ type }) => type)];
  for (const key of Object.keys(toPlain(source.root) as PlainMap)) {
    // As in Compose files, keys that start with x- are a place to keep anchors.
    if (!known.includes(key) && !key.startsWith('x-'))
      problems.push({ path: [key], message: `Unknown key "${key}". ${suggest(key, known)}` });
  }
  const isMisspelt = (key: string): boolean =>
    problems.some(({ message, path }) => path?.length === 1 && message.includes(`Did you mean "${key}"`));
  const core = Object.fromEntries(
    Object.entries(CORE_SECTIONS).map(([key, schema]) => [
      key,
      key === 'functions'
        ? library.plain
        : isMisspelt(key) && !written[key]
          ? undefined
          : validate(schema, written[key], [key], context),
    ]),
  );
  const plain: PlainMap = { plugins: written.plugins, parameters: Object.fromEntries(numbers), ...core };
  const entries: Entry[] = [];
  for (const definition of sections.filter(({ type }) => Object.hasOwn(written, type))) {
    const path = [definition.type];
    entries.push({
      definition,
      path,
      options: (plain[definition.type] = validate(
        definition.options ?? NO_OPTIONS,
        written[definition.type],
        path,
        context,
      )),
    });
  }
  for (const key of Object.keys(PLUGIN_LISTS) as (keyof typeof PLUGIN_LISTS)[]) {
    const list = resolveList(key, written[key], registry, context);
    entries.push(...list);
    plain[key] = list.map(({ definition, options, schedule }) => ({
      type: definition.type,
      ...(options as object),
      schedule,
    }));
  }
  if (problems.length > 0) throw locate(source, problems);
  return {
    ...core,
    entries,
    parameters,
    library,
    plain: JSON.parse(JSON.stringify(plain)) as PlainMap,
  } as unknown as ResolvedConfig;
}
