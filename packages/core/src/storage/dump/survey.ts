import { existsSync, readFileSync } from 'node:fs';
import { basename, dirname, join, relative } from 'node:path';
import { isFolder, removeTree, writing } from '../files.js';
import type { RunFolder } from '../folder.js';
import { CHECKPOINTS, checkpointsOf, isUnfinished, moveDump, namesIn, removeDump, SUPERSEDED } from './folders.js';
import { listDump, OUTPUT_LOG } from './listings.js';
import { locateDump, readManifest } from './manifest.js';
import type { DumpManifest, DumpPlace } from './manifest.js';

/** A dump or checkpoint as found on the disk, with its data not yet checked. */
export interface FoundDump extends DumpPlace {
  /** Or what is wrong with it. */
  readonly manifest: DumpManifest | string;
  /** Infinity where they cannot be told. */
  readonly cycle: number;
  readonly serial: number;
}

export function inspectDump(place: DumpPlace): FoundDump {
  const manifest = readManifest(place);
  if (typeof manifest !== 'string') return { ...place, manifest, cycle: manifest.cycle, serial: manifest.serial };
  const parameters = join(place.folder, place.name);
  const [, cycle] =
    /^InitialCycleNumber = (\d+)$/m.exec(existsSync(parameters) ? readFileSync(parameters, 'utf8') : '') ?? [];
  return { ...place, manifest, cycle: Number(cycle ?? Infinity), serial: Infinity };
}

/** Positive if `a` was written after `b`. */
export function compareAge(a: Pick<FoundDump, 'cycle' | 'serial'>, b: Pick<FoundDump, 'cycle' | 'serial'>): number {
  return a.cycle - b.cycle || a.serial - b.serial || 0;
}

/** The folder of the run that a dump belongs to, if it still lies where it was written. */
export function runFolderOf({ folder }: DumpPlace): string {
  const parent = join(folder, '..');
  return basename(parent) === CHECKPOINTS ? dirname(parent) : parent;
}

/** A run's dumps and checkpoints, the newest first. Folders that it did not write, such as copies, do not count. */
export function surveyRun(run: string, written: readonly string[]): FoundDump[] {
  return [...new Set(written), ...checkpointsOf(run)]
    .filter((name) => !isUnfinished(name))
    .map((name) => join(run, name))
    .filter(isFolder)
    .flatMap((folder) => locateDump(folder) ?? [])
    .map(inspectDump)
    .toSorted((a, b) => compareAge(b, a));
}

/** Where the manifest is damaged, a numbered folder still tells. */
function seriesOf({ folder, manifest }: FoundDump): string | undefined {
  if (typeof manifest !== 'string') return manifest.series;
  return /^(.+)\d{4}$/.exec(basename(folder))?.[1].concat('.xmf');
}

/** Makes a run's folder what it was before the `later` of its dumps were written, and keeps those aside. */
export function rewindRun(run: RunFolder, found: readonly FoundDump[], later: readonly FoundDump[]): void {
  const { path } = run;
  writing(path, () => {
    const series = found.flatMap((dump) => seriesOf(dump) ?? []);
    const unfinished = ['.', CHECKPOINTS, SUPERSEDED]
      .flatMap((parent) => namesIn(join(path, parent)).map((name) => join(parent, name)))
      .filter(isUnfinished);
    for (const name of new Set([...unfinished, OUTPUT_LOG, ...series])) removeTree(join(path, name));
    for (const dump of found.toReversed()) {
      const { folder, name, manifest } = dump;
      const inside = relative(path, folder);
      run.claim(inside);
      if (later.includes(dump)) {
        const aside = run.claim(join(SUPERSEDED, basename(folder)));
        removeDump(aside);
        moveDump(dump, aside);
      } else if (typeof manifest !== 'string') listDump(path, { folder: inside, name, manifest });
    }
  });
}
