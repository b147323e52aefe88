import { existsSync } from 'node:fs';
import { isAbsolute, join, resolve } from 'node:path';
import { InputError } from '@viola-sim/core';
import type { Definition } from '@viola-sim/core';
import { childOf, isMap } from '@viola-sim/core/host';
import type { ConfigSource, Registry } from '@viola-sim/core/host';
import { expandHome } from '@viola-sim/core/parallel/home';
import { isInputError, messageOf } from '@viola-sim/core/toolkit';
import { builtInRegistry } from './builtins.js';

/** Imports a module as a file in `folder` would. Where `viola-sim` is not installed there, it gets this copy. */
async function importFrom(specifier: string, folder: string): Promise<unknown> {
  const { createJiti } = await import('jiti');
  const entry = (file: string): Promise<unknown> => import(new URL(file, import.meta.url).href);
  const virtualModules = { 'viola-sim': await entry('index.js'), 'viola-sim/toolkit': await entry('toolkit.js') };
  const jiti = createJiti(join(folder, 'config.js'), { virtualModules, fsCache: false, interopDefault: false });
  const path = jiti.esmResolve(specifier, { try: true });
  if (!path) {
    throw new Error(
      /^[./]/.test(specifier)
        ? `there is no such file, seen from ${folder}`
        : `no such package is installed in or above ${folder}. Install it with npm, or write a path that starts with ./`,
    );
  }
  const module = await jiti.import(path);
  return isMap(module) && 'default' in module ? module.default : module;
}

async function loadPackage(registry: Registry, specifier: string, folder: string): Promise<void> {
  let definitions: unknown;
  try {
    definitions = await importFrom(specifier, folder);
  } catch (error) {
    throw new InputError(
      `Cannot load the plugin package ${specifier}: ${messageOf(error)
        .trim()
        .replace(/\s*\n\s*/g, ' ')
        .replace(/\.$/, '')}.`,
    );
  }
  registry.add(definitions, specifier);
}

export async function registryFor(source: ConfigSource, extra: readonly Definition[] = []): Promise<Registry> {
  const registry = builtInRegistry().add(extra, 'the calling program');
  const list = childOf(source.root, 'plugins');
  if (!list || list.value === null) return registry;
  const problems: InputError['problems'][number][] = [];
  for (const [index, node] of (Array.isArray(list.value) ? list.value : [list]).entries()) {
    try {
      if (typeof node.value !== 'string')
        throw new InputError('Expected the name of an npm package, or the path of a .js or .ts file.');
      const named = expandHome(node.value);
      const isFile =
        isAbsolute(named) ||
        /^\.{1,2}([/\\]|$)/.test(named) ||
        (/\.[cm]?[jt]s$/.test(named) && existsSync(resolve(node.folder, named)));
      // Written back, so that a restart finds the file from any folder.
      if (isFile) node.value = resolve(node.folder, named);
      await loadPackage(registry, node.value, node.folder);
    } catch (error) {
      if (!isInputError(error)) throw error;
      problems.push({ place: node.place, path: ['plugins', index], message: error.message });
    }
  }
  if (problems.length > 0) throw new InputError(problems);
  return registry;
}
