import { existsSync, mkdirSync, readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileFault, InputError } from '../base/errors.js';
import { MANIFEST } from './claims.js';
import { LOCK_FILE } from './folder-lock.js';

export interface FolderChoice {
  readonly out?: string;
  readonly overwrite?: boolean;
}

/** All that a run leaves if it is killed before it has written `run.json`. */
const BEFORE_A_RECORD = [LOCK_FILE, MANIFEST, `${MANIFEST}.tmp`, 'run.json.tmp'];
/** What macOS adds to a folder by itself. */
const STRAY = /^\.(_|DS_Store$)/;

function asInput<T>(folder: string, action: () => T): T {
  try {
    return action();
  } catch (error) {
    throw new InputError(`Cannot use ${folder} as the run's folder: ${fileFault(error)}.`);
  }
}

/** Refuses an `--out` that holds files. It writes nothing. */
export function checkNewFolder(
  { out, overwrite }: FolderChoice,
  advice = 'Choose another --out, continue it with "viola resume", or add --overwrite.',
): void {
  if (out === undefined || overwrite || !existsSync(out)) return;
  if (asInput(out, () => readdirSync(out)).every((name) => BEFORE_A_RECORD.includes(name) || STRAY.test(name))) return;
  throw new InputError(`${out} already holds files. ${advice}`);
}

/** Makes `out`, or else `runs/<name>`; if that is taken and not to be overwritten, the next free `runs/<name>-2`. */
export function makeNewFolder(name: string, { out, overwrite }: FolderChoice): string {
  const first = out ?? join('runs', name);
  return asInput(first, () => {
    mkdirSync(out !== undefined || overwrite ? first : dirname(first), { recursive: true });
    if (out !== undefined || overwrite) return first;
    for (let number = 1; ; number++) {
      const folder = number === 1 ? first : `${first}-${number}`;
      // It returns nothing for a folder that was there already, so two runs that start together get two folders.
      if (!existsSync(folder) && mkdirSync(folder, { recursive: true }) !== undefined) return folder;
    }
  });
}
