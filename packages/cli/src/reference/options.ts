import { branchesOf, choicesOf, jsonSchemaOf, NO_OPTIONS } from '@viola-sim/core/host';
import type { JsonSchema, PluginDefinition } from '@viola-sim/core/host';
import { stringify } from 'yaml';

export interface OptionRow {
  readonly key: string;
  readonly takes: string;
  /** The default in YAML, `required`, or nothing. */
  readonly fallback: string;
  readonly description: string;
}

const WORDS: Readonly<Record<string, string>> = {
  integer: 'whole number',
  string: 'text',
  boolean: 'true or false',
  array: 'list',
  object: 'map',
};

export function schemaOf({ options }: PluginDefinition): JsonSchema {
  return jsonSchemaOf(options ?? NO_OPTIONS);
}

function takes(schema: JsonSchema): string {
  const words = branchesOf(schema).flatMap(
    (branch) =>
      choicesOf(branch)?.map(String) ??
      (branch.format === 'path' ? 'path' : (WORDS[String(branch.type)] ?? String(branch.type ?? 'anything'))),
  );
  return [...new Set(words)].join(', ');
}

/** Schedules and plugin entries have pages of their own, and would bury the rest. */
function isOpenEnded({ properties = {}, additionalProperties }: JsonSchema): boolean {
  return Boolean(additionalProperties) && Object.keys(properties).length > 0;
}

/** A row per option, and per option of the maps inside it. */
export function optionRows(schema: JsonSchema, prefix = ''): OptionRow[] {
  const rows = new Map<string, OptionRow>();
  const add = (row: OptionRow): void => {
    const earlier = rows.get(row.key);
    rows.set(
      row.key,
      earlier ? { ...earlier, takes: [...new Set(`${earlier.takes}, ${row.takes}`.split(', '))].join(', ') } : row,
    );
  };
  for (const branch of branchesOf(schema).filter((each) => !isOpenEnded(each))) {
    for (const [name, property] of Object.entries(branch.properties ?? {})) {
      const written =
        property.default === undefined
          ? ''
          : stringify(property.default, { collectionStyle: 'flow', lineWidth: 0 }).trim();
      add({
        key: prefix + name,
        takes: takes(property),
        fallback: branch.required?.includes(name) ? 'required' : written,
        description: property.description ?? '',
      });
      if (prefix + name !== 'boundary') optionRows(property, `${prefix}${name}.`).forEach(add);
    }
    if (typeof branch.additionalProperties === 'object')
      optionRows(branch.additionalProperties, `${prefix}<name>.`).forEach(add);
    if (branch.items) optionRows(branch.items, `${prefix}<n>.`).forEach(add);
  }
  return [...rows.values()];
}
