// A dump's folder may hold the user's files too. They are never moved or removed with it.
import { existsSync, mkdirSync, readdirSync, renameSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { foreignPaths } from '../claims.js';
import { isFolder, removeIfEmpty, removeTree } from '../files.js';
import { locateDump, MANIFEST_SUFFIX, stemOf } from './manifest.js';
import type { DumpPlace } from './manifest.js';

export const CHECKPOINTS = 'checkpoints';
/** How a dump's name begins while it is written or removed, so that none is ever found in part under its own. */
export const UNFINISHED = '.unfinished';
/** Where a restart moves the dumps that lie after it, until each is written again. */
export const SUPERSEDED = 'superseded';

export function isUnfinished(path: string): boolean {
  return basename(path).startsWith(UNFINISHED);
}

export function namesIn(folder: string): string[] {
  return isFolder(folder) ? readdirSync(folder) : [];
}

/** The dumps in one of a run's folders, relative to the run's. */
export function dumpsIn(run: string, folder: string): string[] {
  return namesIn(join(run, folder))
    .map((name) => `${folder}/${name}`)
    .filter((path) => !isUnfinished(path) && isFolder(join(run, path)) && locateDump(join(run, path)));
}

/** Those that an earlier run in this folder left do not count. */
export function checkpointsOf(run: string): string[] {
  const foreign = foreignPaths(run);
  return dumpsIn(run, CHECKPOINTS).filter((path) => !foreign.includes(path));
}

/** In one step where it can be. Otherwise the manifest goes last, so that half a dump counts as a damaged one. */
export function moveDump({ folder, name }: DumpPlace, target: string): void {
  const all = readdirSync(folder);
  // What macOS adds beside a file goes with it.
  const own = all.filter((file) => file === '.DS_Store' || stemOf(file.replace(/^\._/, '')) === name);
  if (own.length === all.length && !existsSync(target)) {
    renameSync(folder, target);
    return;
  }
  mkdirSync(target, { recursive: true });
  for (const file of own.toSorted((a, b) => Number(a.endsWith(MANIFEST_SUFFIX)) - Number(b.endsWith(MANIFEST_SUFFIX))))
    renameSync(join(folder, file), join(target, file));
  removeIfEmpty(folder);
}

/** Removes the dump in this folder, if there is one. */
export function removeDump(folder: string): void {
  const place = isFolder(folder) && locateDump(folder);
  if (!place) return;
  const unfinished = join(dirname(folder), UNFINISHED);
  removeTree(unfinished);
  moveDump(place, unfinished);
  removeTree(unfinished);
}

/** Removes the earlier attempt at a dump that has now been written again. */
export function removeSuperseded(run: string, folder: string): void {
  removeDump(join(run, SUPERSEDED, basename(folder)));
  removeIfEmpty(join(run, SUPERSEDED));
}

/** The dump's folder, or else the first of `folder-2`, `folder-3` and so on, in which it would replace nothing. */
export function freeName(run: string, { folder, name }: DumpPlace): string {
  const isTaken = (path: string): boolean =>
    existsSync(path) && (!isFolder(path) || !!locateDump(path) || namesIn(path).some((file) => stemOf(file) === name));
  let free = folder;
  for (let number = 2; isTaken(join(run, free)); number++) free = `${folder}-${number}`;
  return free;
}
