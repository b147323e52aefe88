import { loadConfigFile, PLUGIN_KINDS } from '@viola-sim/core/host';
import type { Registry } from '@viola-sim/core/host';
import { builtInRegistry } from '../builtins.js';
import { registryFor } from '../load-plugins.js';
import { configSchema } from '../reference/json-schema.js';
import { optionRows, schemaOf } from '../reference/options.js';
import type { AddCommand } from './flags.js';
import { print } from './print.js';

function listing(registry: Registry): string {
  const blocks = PLUGIN_KINDS.flatMap((kind) => registry.ofKind(kind)).map((plugin) => {
    const rows = optionRows(schemaOf(plugin));
    const width = Math.max(0, ...rows.map(({ key }) => key.length));
    const lines = rows.map(({ key, takes, fallback, description }) => {
      const note = fallback === '' ? '' : fallback === 'required' ? '; required' : `; default ${fallback}`;
      return `    ${key.padEnd(width)}  (${takes}${note}) ${description}`.trimEnd();
    });
    return [
      `${plugin.kind} ${plugin.type}  [${registry.originOf(plugin)}]`,
      ...(plugin.description ? [`  ${plugin.description}`] : []),
      ...lines,
    ].join('\n');
  });
  return blocks.join('\n\n');
}

export const addPlugins: AddCommand = (program) => {
  program
    .command('plugins')
    .argument('[config]', 'also load the packages that this config names')
    .option('--schema', 'print a JSON Schema of configs, for an editor')
    .action(async (file: string | undefined, { schema }: { schema?: boolean }) => {
      const registry = file ? await registryFor(loadConfigFile(file)) : builtInRegistry();
      await print(`${schema ? JSON.stringify(configSchema(registry), undefined, 2) : listing(registry)}\n`);
    });
};
