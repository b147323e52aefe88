import { isDeepStrictEqual } from 'node:util';
import { signatureOf } from '@viola-sim/kernels/formula/scope';
import { InputError } from '../base/errors.js';
import type { KeyPath, Problem } from '../base/errors.js';
import type { Moment, Warning } from '../base/log.js';
import { wordsOf } from '../config/near-misses.js';
import type { ResolvedConfig } from '../config/resolve.js';
import type { ConfigSource } from '../config/source.js';
import { summaryOf } from '../config/table-function.js';
import { isMap } from '../config/tree.js';
import type { FieldArray } from '../mesh/field-array.js';
import type { Mesh } from '../mesh/mesh.js';
import type { Registry } from '../plugin/registry.js';
import type { SavedState } from '../storage/state.js';
import type { TreeMemory } from '../tree/memory.js';
import type { Place } from '../tree/tree.js';
import type { Core } from './core-services.js';

/** A stored instant of a run, in whatever file format. */
export interface Restart {
  /** The config under which it was stored. */
  readonly source: ConfigSource;
  readonly state: SavedState;
  /** The run's warnings up to that instant. */
  readonly warnings: readonly Warning[];
  readonly at: Moment;
  readonly fieldNames: readonly string[];
  /** Of a refined mesh: its leaves, and the function that fills this rank's. */
  readonly tree?: {
    readonly leaves: readonly Place[];
    read(names: readonly string[], memory: TreeMemory): Promise<void>;
  };
  /** Fills the array with this rank's block of a field. */
  read(name: string, array: FieldArray, mesh: Mesh): void | Promise<void>;
}

function differences(stored: unknown, given: unknown, path: KeyPath): Problem[] {
  const areLists =
    Array.isArray(stored) && Array.isArray(given) && stored.length === given.length && stored.every(isMap);
  if (areLists || (isMap(stored) && isMap(given))) {
    const [before, after] = [stored as Record<string, unknown>, given as Record<string, unknown>];
    return Object.keys({ ...before, ...after }).flatMap((key) => differences(before[key], after[key], [...path, key]));
  }
  if (isDeepStrictEqual(stored, given)) return [];
  return [
    {
      path,
      message: `This cannot change when a run resumes: the stored state has ${JSON.stringify(stored) ?? 'none'}.`,
    },
  ];
}

function wordsIn(value: unknown): string[] {
  if (typeof value === 'string') return wordsOf(value);
  return typeof value === 'object' && value !== null ? Object.values(value).flatMap(wordsIn) : [];
}

/** Refuses, by name, each change of the config that does not fit the stored state or could have no effect. */
export function checkRestartConfig(stored: ResolvedConfig, given: ResolvedConfig, registry: Registry): void {
  const fixedPart = ({ plain }: ResolvedConfig): unknown => {
    const sections = registry.ofKind('section').map(({ type, changeable = [] }) => {
      const section = plain[type];
      return [
        type,
        isMap(section)
          ? Object.fromEntries(Object.entries(section).filter(([key]) => !changeable.includes(key)))
          : section,
      ] as const;
    });
    // Refinement may be added, and all of it changed but the size of a stored tree's blocks.
    const { refinement, ...mesh } = plain.mesh as ResolvedConfig['mesh'];
    const kept = stored.mesh.refinement?.levels
      ? { refinement: refinement?.levels ? { block: refinement.block } : undefined }
      : {};
    return { mesh: { ...mesh, ...kept }, initial: plain.initial, ...Object.fromEntries(sections) };
  };
  // Numbers are evaluated already, but a formula keeps its text while its parameters change.
  const words = new Set(wordsIn(fixedPart(stored)));
  for (const word of words) for (const inner of wordsIn(stored.library.definitions.get(word)?.body)) words.add(inner);
  const functionsOf = ({ library: { definitions, tables } }: ResolvedConfig): unknown =>
    Object.fromEntries(
      [...definitions.values()]
        .filter(({ name }) => words.has(name))
        .map(({ name, argumentNames, body }) => {
          const table = tables.get(name);
          return [name, table ? summaryOf(table) : `${signatureOf({ name, argumentNames })}: ${String(body)}`];
        }),
    );
  const parametersOf = ({ plain }: ResolvedConfig): unknown =>
    Object.fromEntries(Object.entries(plain.parameters as object).filter(([name]) => words.has(name)));
  const problems = [
    ...differences(parametersOf(stored), parametersOf(given), ['parameters']),
    ...differences(functionsOf(stored), functionsOf(given), ['functions']),
    ...differences(fixedPart(stored), fixedPart(given), []),
  ];
  if (problems.length > 0) throw new InputError(problems);
}

export async function restoreRun({ fields, state, mesh, refined }: Core, restart: Restart): Promise<void> {
  const missing = fields.names.filter(
    (name) => !restart.fieldNames.includes(name) && !fields.declaration(name).optional,
  );
  const orphans = restart.fieldNames.filter((name) => !fields.names.includes(name));
  if (missing.length > 0)
    throw new InputError(`The stored state lacks the fields ${missing.join(', ')}, which this config needs.`);
  if (orphans.length > 0)
    throw new InputError(`The stored state has the fields ${orphans.join(', ')}, which this config would drop.`);
  // The state comes first: it may say that the fields have been widened to 64 bits.
  state.load(restart.state);
  const { tree, fieldNames } = restart;
  if (refined && tree) await refined.restore(tree.leaves, (memory) => tree.read(fieldNames, memory));
  else {
    for (const name of fieldNames) await restart.read(name, fields.array(name), mesh);
    refined?.memory.take(fields.names);
  }
}
