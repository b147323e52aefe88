import { scheduleSchema } from '@viola-sim/core';
import { CORE_KEYS, CORE_SECTIONS, isMap, jsonSchemaOf, PLUGIN_LISTS } from '@viola-sim/core/host';
import type { JsonSchema, PluginDefinition, Registry } from '@viola-sim/core/host';
import { schemaOf } from './options.js';

type Schema = Record<string, unknown>;

/** The schema of what users may type: an expression for any number, a number for any formula, and no unknown key. */
function asTyped(schema: JsonSchema): Schema {
  const { $schema: _, format: __, oneOf, ...rest } = schema as JsonSchema & { $schema?: string };
  const typed: Schema = { ...rest };
  const { properties, additionalProperties, items, prefixItems, anyOf = oneOf, type, description } = schema;
  if (anyOf) typed.anyOf = anyOf.map(asTyped);
  if (items) typed.items = asTyped(items);
  if (prefixItems) typed.prefixItems = prefixItems.map(asTyped);
  if (properties)
    typed.properties = Object.fromEntries(
      Object.entries(properties).map(([key, property]) => [key, asTyped(property)]),
    );
  if (type === 'object')
    typed.additionalProperties = isMap(additionalProperties)
      ? asTyped(additionalProperties)
      : (additionalProperties ?? false);
  if (type === 'number' || type === 'integer') return { description, anyOf: [typed, { type: 'string' }] };
  if (type === 'string' && !schema.enum && !('const' in schema)) typed.type = ['string', 'number'];
  if (type === 'object' && !schema.required) typed.type = ['object', 'null'];
  return typed;
}

/** A type that this registry lacks passes, since the config may load a package that has it. */
function listOf(plugins: readonly PluginDefinition[], scheduled: boolean): Schema {
  const type = {
    anyOf: [...plugins.map((plugin) => ({ const: plugin.type, description: plugin.description })), { type: 'string' }],
  };
  const cases = plugins.map((plugin) => {
    const own = asTyped(schemaOf(plugin));
    const properties = {
      type: {},
      ...(own.properties as Schema),
      ...(scheduled && { schedule: { $ref: '#/$defs/schedule' } }),
    };
    return { anyOf: [{ not: { properties: { type: { const: plugin.type } } } }, { ...own, properties }] };
  });
  return {
    type: 'array',
    items: { anyOf: [type, { type: 'object', required: ['type'], properties: { type }, allOf: cases }] },
  };
}

/** A JSON Schema of config files, for editors. Nothing is required at the top, since a file may include the rest. */
export function configSchema(registry: Registry): Schema {
  const names = { type: ['array', 'string'], items: { type: 'string' } };
  const section = (schema: JsonSchema): Schema => ({ ...asTyped(schema), required: undefined });
  return {
    $schema: 'https://json-schema.org/draft/2020-12/schema',
    title: 'A Viola config',
    type: 'object',
    properties: {
      include: { ...names, description: 'Files merged beneath this one, relative to it.' },
      plugins: { ...names, description: "npm packages or paths, resolved from this file's folder." },
      parameters: {
        type: 'object',
        additionalProperties: { type: ['number', 'string'] },
        description: 'Names for numbers, which any expression may use.',
      },
      ...Object.fromEntries(Object.entries(CORE_SECTIONS).map(([key, schema]) => [key, section(jsonSchemaOf(schema))])),
      ...Object.fromEntries(
        registry
          .ofKind('section')
          .map((plugin) => [plugin.type, { description: plugin.description, ...section(schemaOf(plugin)) }]),
      ),
      ...Object.fromEntries(
        Object.entries(PLUGIN_LISTS).map(([key, { kind, scheduled }]) => [
          key,
          listOf(registry.ofKind(kind), scheduled),
        ]),
      ),
    },
    patternProperties: { '^x-': {} },
    // Only a plugin package can add a top-level key.
    anyOf: [
      { required: ['plugins'] },
      {
        propertyNames: {
          anyOf: [{ pattern: '^x-' }, { enum: [...CORE_KEYS, ...registry.ofKind('section').map(({ type }) => type)] }],
        },
      },
    ],
    $defs: { schedule: asTyped(jsonSchemaOf(scheduleSchema)) },
  };
}
