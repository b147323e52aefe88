import type { z } from 'zod';
import type { Contribution, Injected, Injections, ServiceDefinition, Token } from '../base/token.js';
import type { Instances, PluginKind } from './contracts.js';

export interface FieldDeclaration {
  readonly name: string;
  /** Ghost zones of this depth, which are refreshed before each of the declaring plugin's hooks. */
  readonly ghosts?: number;
  /** How many earlier cycles' values to keep. */
  readonly history?: number;
  /** A restart from a dump that lacks this field starts it at zero. */
  readonly optional?: boolean;
}

export interface FieldUse {
  /** The fields that exist because of this plugin. */
  readonly provides?: readonly (string | FieldDeclaration)[];
  /** The fields of other plugins that it reads or writes. */
  readonly needs?: readonly (string | FieldDeclaration)[];
  /** The plugin fetches fields itself, or works on them where they are, so the scheduler need not copy them to the host. */
  readonly onDemand?: boolean;
}

interface KindExtras<Options> {
  section: {
    /** Services inject this token to get the section's options. */
    readonly token?: Token<Options>;
    /** The keys that may change when a run resumes. */
    readonly changeable?: readonly string[];
  };
  output: {
    /** The output runs with these options even where the config does not list it. */
    readonly implicit?: Readonly<Record<string, unknown>>;
  };
}

interface Common<Kind extends PluginKind, Schema extends z.ZodType, I extends Injections> {
  /** The name that configs use. */
  readonly type: string;
  readonly description?: string;
  readonly options?: Schema;
  readonly inject?: I;
  /** It works on a refined mesh: its kernels run on all leaves, and it takes lengths from `expr.spacing`. */
  readonly refinement?: boolean;
  /** A plugin without this may use any field, and all are brought to the host for it. */
  fields?(options: z.output<Schema>, services: Injected<I>): FieldUse;
  create(options: z.output<Schema>, services: Injected<I>): Instances[Kind] | Promise<Instances[Kind]>;
}

type Specification<Kind extends PluginKind, Schema extends z.ZodType, I extends Injections> = Common<Kind, Schema, I> &
  (Kind extends keyof KindExtras<unknown> ? KindExtras<z.output<Schema>>[Kind] : unknown);

export type PluginDefinition<Kind extends PluginKind = PluginKind> = {
  [K in Kind]: { readonly kind: K } & Specification<K, z.ZodType, Injections>;
}[Kind];

/** What a plugin package's default export holds, alone or in a list. */
export type Definition = PluginDefinition | ServiceDefinition | Contribution;

type Definer<Kind extends PluginKind> = <
  Schema extends z.ZodType = z.ZodObject<Record<never, never>>,
  const I extends Injections = Record<never, never>,
>(
  specification: Specification<Kind, Schema, I>,
) => Definition;

function definer<Kind extends PluginKind>(kind: Kind): Definer<Kind> {
  return (specification) => ({ kind, ...specification }) as unknown as Definition;
}

export const defineSection: Definer<'section'> = definer('section');
export const defineMethod: Definer<'method'> = definer('method');
export const defineInitial: Definer<'initial'> = definer('initial');
export const defineOutput: Definer<'output'> = definer('output');
export const defineTimer: Definer<'timer'> = definer('timer');
export const defineBoundary: Definer<'boundary'> = definer('boundary');
export const defineSolver: Definer<'solver'> = definer('solver');
export const defineRefine: Definer<'refine'> = definer('refine');
export const defineProlong: Definer<'prolong'> = definer('prolong');
export const defineRestrict: Definer<'restrict'> = definer('restrict');
