// The list of what runs have written into a folder, which is all that `--overwrite` may remove.
import { appendFileSync, existsSync, readdirSync, readFileSync, statSync, truncateSync } from 'node:fs';
import { isAbsolute, join, sep } from 'node:path';
import { replaceFile, writing } from './files.js';

/** One path to a line, with slashes. Early versions list only the top level, and pass over the other lines. */
export const MANIFEST = '.viola-files';
/** Begins the line of a path that lies among the run's own, but belongs to someone else. */
const FOREIGN = '/kept/';

/** A kill may have left half of a last line, which is no name. */
function linesOf(folder: string): string[] {
  const manifest = join(folder, MANIFEST);
  return existsSync(manifest) ? readFileSync(manifest, 'utf8').split('\n').slice(0, -1) : [];
}

export function claimedPaths(folder: string): string[] {
  const isInside = (path: string): boolean =>
    !isAbsolute(path) && path.split(/[/\\]/).every((part) => !['', '.', '..'].includes(part));
  return [...new Set(linesOf(folder))].filter(isInside);
}

/** The top-level files and folders that runs have written here. */
export function claimedNames(folder: string): string[] {
  return claimedPaths(folder).filter((path) => !path.includes('/'));
}

export function foreignPaths(folder: string): string[] {
  return linesOf(folder).flatMap((line) => (line.startsWith(FOREIGN) ? line.slice(FOREIGN.length) : []));
}

/** Begins the list anew. */
export function resetClaims(folder: string, foreign: readonly string[]): void {
  replaceFile(join(folder, MANIFEST), foreign.map((path) => `${FOREIGN}${path}\n`).join(''));
}

/** The path for a file that is added to a run's folder after its end. A folder that has lost its list gets none. */
export function claimIn(folder: string, name: string): string {
  const manifest = join(folder, MANIFEST);
  if (existsSync(manifest)) writing(manifest, () => new Claims(folder).add(name));
  return join(folder, name);
}

export class Claims {
  private readonly folder: string;
  private readonly listed: Set<string>;

  constructor(folder: string) {
    this.folder = folder;
    this.listed = new Set(claimedPaths(folder));
    const manifest = join(folder, MANIFEST);
    const text = existsSync(manifest) ? readFileSync(manifest) : Buffer.alloc(0);
    const whole = text.lastIndexOf('\n') + 1;
    if (whole < text.length) writing(manifest, () => truncateSync(manifest, whole));
  }

  has(name: string): boolean {
    return this.listed.has(name.split(sep).join('/'));
  }

  add(name: string): void {
    const parts = name.split(sep).filter(Boolean);
    const paths = [...new Set([parts[0], parts.join('/')])].filter((path) => !this.listed.has(path));
    if (paths.length > 0) appendFileSync(join(this.folder, MANIFEST), paths.map((path) => `${path}\n`).join(''));
    for (const path of paths) this.listed.add(path);
  }

  /** Lists what has been written into a folder since a time, in milliseconds on the file system's clock. */
  addContent(name: string, since: number): void {
    for (const inner of readdirSync(join(this.folder, name), { recursive: true, encoding: 'utf8' })) {
      const changed = statSync(join(this.folder, name, inner), { throwIfNoEntry: false })?.mtimeMs ?? -Infinity;
      if (changed >= since && !inner.includes('\n')) this.add(join(name, inner));
    }
  }
}
