import { CORE_SECTIONS, jsonSchemaOf, PLUGIN_KINDS } from '@viola-sim/core/host';
import type { JsonSchema, Registry } from '@viola-sim/core/host';
import { optionRows, schemaOf } from './options.js';

function prose(text: string): string {
  return text.replace(/[|<*_]/g, '\\$&');
}

function entry(title: string, description: string | undefined, schema: JsonSchema): string[] {
  const rows = optionRows(schema).map(({ key, takes, fallback, description: meaning }) => {
    return `| \`${key}\` | ${takes} | ${fallback === '' || fallback === 'required' ? fallback : `\`${fallback}\``} | ${prose(meaning)} |`;
  });
  const table =
    rows.length > 0 ? [['| Key | Takes | Default | Meaning |', '| --- | --- | --- | --- |', ...rows].join('\n')] : [];
  return [`### \`${title}\``, ...(description ? [prose(description)] : []), ...table];
}

/** The manual's page of options. */
export function optionReference(registry: Registry): string {
  const core = Object.entries(CORE_SECTIONS).flatMap(([key, schema]) =>
    entry(key, schema.description, jsonSchemaOf(schema)),
  );
  const plugins = PLUGIN_KINDS.flatMap((kind) => [
    kind === 'section' ? [] : `## ${kind[0].toUpperCase()}${kind.slice(1)} plugins`,
    registry
      .ofKind(kind)
      .toSorted((a, b) => (a.type < b.type ? -1 : 1))
      .flatMap((plugin) => entry(plugin.type, plugin.description, schemaOf(plugin))),
  ]);
  const introduction =
    "This page is made from the plugins' schemas by `npm run reference`. Any number may be an expression of the\n[parameters](config.md). Methods, outputs and timers also take a [`schedule`](restarts.md).";
  return `${['# Options', introduction, '## Top-level keys', ...core, ...plugins.flat()].join('\n\n')}\n`;
}
