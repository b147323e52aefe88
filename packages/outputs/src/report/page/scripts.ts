// The scripts that a page holds.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';

const IMPORT = /^import \{[^}]*\} from '(\.\/[^']+)';$/gm;

function script(code: string, attributes = ''): string {
  return `<script${attributes}>${code.replaceAll(/<\/(?=script)/gi, '<\\/')}</script>`;
}

function library(name: string): string {
  return readFileSync(createRequire(import.meta.url).resolve(name), 'utf8').replace(/^\/\/# sourceMappingURL=.*/m, '');
}

/**
 * A module of the folder `browser`, after those that it imports. A page is one file, so they become one module: they
 * may import values only from each other, and no two may declare the same name.
 */
function joinedModules(file: string, seen = new Set<string>()): string {
  if (seen.has(file)) return '';
  seen.add(file);
  const code = readFileSync(new URL(`browser/${file}`, import.meta.url), 'utf8');
  const imported = [...code.matchAll(IMPORT)].map(([, other]) => joinedModules(other, seen));
  return imported.join('') + code.replaceAll(IMPORT, '');
}

export function scriptsFor({ figures, films }: { figures: boolean; films: boolean }): string {
  return [
    ...(figures ? [script(library('plotly.js-cartesian-dist-min'))] : []),
    ...(films ? [script(`const gifenc = {}; ((exports) => {${library('gifenc')}\n})(gifenc);`)] : []),
    script(joinedModules('./viewer.js'), ' type="module"'),
  ].join('\n');
}
