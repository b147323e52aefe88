// Writes the option reference and the JSON Schema from the plugins' schemas. With --check, fails if they are stale.
import { readFileSync, writeFileSync } from 'node:fs';
import { builtInRegistry } from '../packages/cli/dist/builtins.js';
import { configSchema } from '../packages/cli/dist/reference/json-schema.js';
import { optionReference } from '../packages/cli/dist/reference/markdown.js';

const registry = builtInRegistry();
const files = {
  'docs/options.md': optionReference(registry),
  'viola.schema.json': `${JSON.stringify(configSchema(registry))}\n`,
};

for (const [name, content] of Object.entries(files)) {
  const path = new URL(`../${name}`, import.meta.url);
  if (!process.argv.includes('--check')) writeFileSync(path, content);
  else if (readFileSync(path, 'utf8') !== content) {
    console.error(`${name} is stale. Run "npm run reference".`);
    process.exitCode = 1;
  }
}
