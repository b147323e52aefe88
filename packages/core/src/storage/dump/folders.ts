import { existsSync, readdirSync, renameSync, rmdirSync, rmSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';

export const CHECKPOINTS = 'checkpoints';
/** How a dump's name begins while it is written or removed, so that none is ever found in part under its own. */
export const UNFINISHED = '.unfinished';
/** Where a restart moves the dumps that lie after it, until each is written again. */
export const SUPERSEDED = 'superseded';

export function removeTree(path: string): void {
  rmSync(path, { recursive: true, force: true });
}

export function removeDump(folder: string): void {
  const unfinished = join(dirname(folder), UNFINISHED);
  removeTree(unfinished);
  renameSync(folder, unfinished);
  removeTree(unfinished);
}

/** Removes the earlier attempt at a dump that has now been written again. */
export function removeSuperseded(run: string, folder: string): void {
  const superseded = join(run, SUPERSEDED);
  if (!existsSync(superseded)) return;
  removeTree(join(superseded, basename(folder)));
  if (readdirSync(superseded).length === 0) rmdirSync(superseded);
}

/** `wanted`, or else the first of `wanted-2`, `wanted-3` and so on that is free. */
export function freeName(run: string, wanted: string): string {
  let name = wanted;
  for (let number = 2; existsSync(join(run, name)); number++) name = `${wanted}-${number}`;
  return name;
}
