import { existsSync, readFileSync, realpathSync, rmSync } from 'node:fs';
import { join, parse, posix } from 'node:path';
import { InputError } from '../base/errors.js';
import type { RunLog } from '../base/log.js';
import { claimedPaths, foreignPaths, resetClaims } from './claims.js';
import { csvRecords } from './csv.js';
import { CHECKPOINTS, dumpsIn, isUnfinished, namesIn, removeDump, SUPERSEDED } from './dump/folders.js';
import { locateDump } from './dump/manifest.js';
import { isFolder, removeIfEmpty, removeTree, writing } from './files.js';

/** Early versions did not list their checkpoints. */
const CHECKPOINT_NAME = /^(cycle-\d+|time-[\d.e+-]+)(-\d+)?$/;

/** Nor did they list the files in a folder of frames, but the table of the same name does. */
function framesOf(run: string, name: string, claimed: readonly string[]): string[] {
  return claimed
    .filter((table) => table !== name && [parse(table).name, parse(table).name.replace(/-\d+$/, '')].includes(name))
    .filter((table) => existsSync(join(run, table)) && !isFolder(join(run, table)))
    .flatMap((table) => [...csvRecords(readFileSync(join(run, table), 'utf8'))].flat())
    .filter((cell) => posix.dirname(cell) === name);
}

/** The paths of all that runs have written into a folder, the deepest first. */
function writtenIn(run: string): string[] {
  const claimed = claimedPaths(run);
  const inner = claimed.flatMap((name) => {
    if (!isFolder(join(run, name)) || locateDump(join(run, name))) return [];
    if (name !== CHECKPOINTS && name !== SUPERSEDED) return framesOf(run, name, claimed);
    return namesIn(join(run, name))
      .filter((dump) => name === SUPERSEDED || CHECKPOINT_NAME.test(dump) || isUnfinished(dump))
      .map((dump) => `${name}/${dump}`);
  });
  const foreign = foreignPaths(run);
  return [...new Set([...claimed, ...inner])]
    .filter((name) => !foreign.includes(name))
    .toSorted((a, b) => b.split('/').length - a.split('/').length);
}

/** Removes what earlier runs wrote into a folder. The user's own files stay, and so do the new run's `inputs`. */
export function clearEarlierRun(run: string, inputs: readonly string[], log: RunLog): void {
  const read = inputs.filter((path) => existsSync(path)).map((path) => realpathSync(path));
  const readDumps = read.flatMap((path) => locateDump(path)?.folder ?? []);
  const written = writtenIn(run);
  const isAmong = (path: string, others: string[]): boolean => existsSync(path) && others.includes(realpathSync(path));
  // A dump can stay, since a later one takes another name. A file would be written over.
  const needed = written.map((name) => join(run, name)).find((path) => !isFolder(path) && isAmong(path, read));
  if (needed)
    throw new InputError(`This run reads ${needed}, which --overwrite would remove. Copy it, or choose another --out.`);
  writing(run, () => {
    // Without its record, what a kill leaves here is not taken for a run.
    if (written.includes('run.json')) rmSync(join(run, 'run.json'), { force: true });
    for (const name of written) {
      const path = join(run, name);
      if (isUnfinished(path)) removeTree(path);
      else if (!isFolder(path)) for (const file of [path, `${path}.tmp`]) removeFile(file);
      else if (isAmong(path, readDumps)) log.notice(`${path} stays, since this run reads it.`);
      else removeDump(path);
      for (let part = name; part !== '.'; part = posix.dirname(part)) removeIfEmpty(join(run, part));
    }
    resetClaims(run, dumpsIn(run, CHECKPOINTS));
  });
}

function removeFile(path: string): void {
  if (existsSync(path) && !isFolder(path)) rmSync(path);
}
