// A virtual dataset whose source is missing reads as its fill value, with no error. So the sources are looked for first.
import { existsSync } from 'node:fs';
import { basename, dirname, isAbsolute, join, resolve } from 'node:path';
import type { Dataset } from 'h5wasm/node';
import { hdf5Fault } from './library.js';
import type { Hdf5 } from './library.js';
import { isUnwritten } from './unwritten.js';

const DEEPEST_CHAIN = 16;

/** Where the library looks for a file that `parent` names: as it is, beside `parent`, and in the working folder. */
function findLinked(parent: string, name: string): string | undefined {
  if (name === '.') return parent;
  const relative = isAbsolute(name) ? basename(name) : name;
  const places = [...(isAbsolute(name) ? [name] : []), join(dirname(parent), relative), resolve(relative)];
  return places.find((path) => existsSync(path));
}

/** Why the values of a dataset are not all there, if they are not. */
export function missingSource(library: Hdf5, file: string, path: string, depth = 0): string | undefined {
  if (depth > DEEPEST_CHAIN) return 'its sources lead round in a circle';
  const follow = (name: string, inner: string): string | undefined => {
    if (/%b/.test(name + inner)) return `its sources have the pattern ${name}:${inner}, which cannot be checked`;
    const found = findLinked(file, name.replaceAll('%%', '%'));
    if (found === undefined) return `its source ${name} is missing`;
    return missingSource(library, found, inner.replaceAll('%%', '%'), depth + 1);
  };
  let open: InstanceType<Hdf5['File']> | undefined;
  try {
    open = new library.File(file, 'r');
    const entity = open.get(path);
    const link = externalLinkOf(open, path);
    if (link) return follow(link.filename, link.obj_path);
    if (!(entity instanceof library.Dataset))
      return entity && 'target' in entity
        ? `it leads to ${entity.target}, which is missing`
        : `${file} has no dataset ${path}`;
    const { virtual_sources: sources } = entity.metadata;
    if (!sources) {
      open.close();
      open = undefined;
      return isUnwritten(library, file, path) ? `${path} in ${file} was created, but never written` : undefined;
    }
    for (const { file_name, dset_name } of sources) {
      const fault = follow(file_name, dset_name);
      if (fault) return fault;
    }
    return undefined;
  } catch (error) {
    return `${file}: ${hdf5Fault(error)}`;
  } finally {
    open?.close();
  }
}

/** How many values the sources of a virtual dataset hold. The library does not say where they go. They must all exist. */
export function valuesInSources(library: Hdf5, file: string, path: string): number | undefined {
  const metadataOf = (holder: string, inner: string): Dataset['metadata'] | undefined => {
    const open = new library.File(holder, 'r');
    try {
      const entity = open.get(inner);
      return entity instanceof library.Dataset ? entity.metadata : undefined;
    } finally {
      open.close();
    }
  };
  return metadataOf(file, path)?.virtual_sources?.reduce((total, { file_name, dset_name }) => {
    const source = findLinked(file, file_name.replaceAll('%%', '%'));
    const shape = source === undefined ? undefined : metadataOf(source, dset_name.replaceAll('%%', '%'))?.shape;
    return total + (shape?.reduce((count, extent) => count * extent, 1) ?? Infinity);
  }, 0);
}

export function externalLinkOf(
  file: InstanceType<Hdf5['File']>,
  path: string,
): { filename: string; obj_path: string } | undefined {
  try {
    const link = file.get_external_link(path);
    return link.filename ? link : undefined;
  } catch {
    // The library has no other way to say that this is no such link.
    return undefined;
  }
}
