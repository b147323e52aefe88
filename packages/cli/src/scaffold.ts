// What `viola init` writes.
import { existsSync, mkdirSync, readdirSync, readFileSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { basename, dirname, join, resolve } from 'node:path';
import { InputError } from '@viola-sim/core';
import { suggest, writing } from '@viola-sim/core/toolkit';
import { parse } from 'yaml';
import { ROOT, VERSION } from './installation.js';

const EXAMPLES = join(ROOT, 'config');
/** What the template calls its plugin. */
const PLACEHOLDER = /my-plugin/g;

const LANGUAGES = {
  javascript: {
    template: 'plugin',
    entries: { exports: './index.js', scripts: { test: 'node --test' } },
    tools: [],
    ignored: 'node_modules/\nruns/\n',
    steps: '"npm test"',
  },
  typescript: {
    template: 'typescript',
    entries: {
      exports: './dist/index.js',
      files: ['dist', '!dist/**/*.test.*'],
      scripts: { build: 'tsc', test: 'tsc && node --test dist/*.test.js', prepack: 'tsc' },
    },
    tools: ['@types/node', 'typescript'],
    ignored: 'dist/\nnode_modules/\nruns/\n',
    steps: '"npm install", "npm test"',
  },
};

/** A shipped config and those that it includes, by file name. */
function exampleFiles(file: string): Map<string, string> {
  const text = readFileSync(join(EXAMPLES, file), 'utf8');
  const { include = [] } = parse(text) as { include?: string | string[] };
  return new Map([[file, text], ...[include].flat().flatMap((other) => [...exampleFiles(other)])]);
}

export function copyExample(name: string): string {
  const names = readdirSync(EXAMPLES).flatMap((file) => /^(.+)\.yaml$/.exec(file)?.[1] ?? []);
  const wanted = name.replace(/\.yaml$/, '');
  if (!names.includes(wanted)) throw new InputError(`There is no example "${name}". ${suggest(wanted, names)}`);
  const files = exampleFiles(`${wanted}.yaml`);
  const taken = [...files].find(([file, text]) => existsSync(file) && readFileSync(file, 'utf8') !== text);
  if (taken) throw new InputError(`${taken[0]} exists here already, with other content. Move it away first.`);
  for (const [file, text] of files) writing(file, () => writeFileSync(file, text));
  return `Wrote ${[...files.keys()].join(' and ')}. To run it: viola run ${wanted}.yaml`;
}

function canImportViola(folder: string): boolean {
  try {
    return Boolean(createRequire(join(resolve(folder), 'index.js')).resolve('viola-sim/package.json'));
  } catch {
    return false;
  }
}

/** The versions that Viola's own declarations are built with. */
function versionsOf(tools: readonly string[]): Record<string, string> {
  const { devDependencies } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8')) as {
    devDependencies: Record<string, string>;
  };
  return Object.fromEntries(tools.map((tool) => [tool, devDependencies[tool]]));
}

function copyTemplate(template: string, folder: string, name: string): void {
  for (const file of readdirSync(template, { recursive: true, encoding: 'utf8' })) {
    if (statSync(join(template, file)).isDirectory()) continue;
    mkdirSync(dirname(join(folder, file)), { recursive: true });
    writeFileSync(join(folder, file), readFileSync(join(template, file), 'utf8').replace(PLACEHOLDER, name));
  }
}

export function writePackage(folder: string, language: keyof typeof LANGUAGES): string {
  const { template, entries, tools, ignored, steps } = LANGUAGES[language];
  const name = basename(resolve(folder));
  if (!/^[a-z][a-z0-9._-]{0,99}$/.test(name))
    throw new InputError(
      `"${name}" cannot name a package. Use lower-case letters, digits and hyphens, and start with a letter.`,
    );
  if (existsSync(folder) && (!statSync(folder).isDirectory() || readdirSync(folder).length > 0))
    throw new InputError(`${folder} exists already, and is not an empty folder.`);
  const isInstalled = canImportViola(folder);
  const devDependencies = { ...versionsOf(tools), ...(!isInstalled && { 'viola-sim': `file:${ROOT}` }) };
  const manifest = {
    name,
    version: '0.1.0',
    type: 'module',
    ...entries,
    // Optional, so that npm uses the Viola that is there and never fetches another.
    peerDependencies: { 'viola-sim': `>=${VERSION}` },
    peerDependenciesMeta: { 'viola-sim': { optional: true } },
    devDependencies: Object.keys(devDependencies).length > 0 ? devDependencies : undefined,
  };
  writing(folder, () => {
    mkdirSync(folder, { recursive: true });
    writeFileSync(join(folder, 'package.json'), `${JSON.stringify(manifest, undefined, 2)}\n`);
    writeFileSync(join(folder, '.gitignore'), ignored);
    copyTemplate(join(ROOT, 'templates', template), folder, name);
    if (isInstalled) return;
    mkdirSync(join(folder, 'node_modules'));
    symlinkSync(ROOT, join(folder, 'node_modules', 'viola-sim'), 'junction');
  });
  return `Wrote a plugin package in ${folder}. There, try ${steps} and "viola run config.yaml".`;
}
