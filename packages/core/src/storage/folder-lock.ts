import { closeSync, constants as fileConstants, ftruncateSync, openSync, readFileSync, writeSync } from 'node:fs';
import { constants, hostname } from 'node:os';
import { join } from 'node:path';
import { isInputError, InputError } from '../base/errors.js';
import { loadKoffi, systemFunction } from '../parallel/system.js';
import { writing } from './files.js';

const BUSY = 'is being written by another run';

/** Whether this is the refusal of a folder whose lock another run holds. */
export function isBusyFolder(error: unknown): boolean {
  return isInputError(error) && error.message.includes(BUSY);
}

export const LOCK_FILE = '.lock';
const EXCLUSIVE_WITHOUT_WAITING = 2 | 4;

export interface FolderLock {
  release(): void;
}

/** The kernel drops the lock when its process dies, however it dies, so a stale one cannot exist. */
export function lockFolder(folder: string, warn: (message: string) => void): FolderLock {
  const path = join(folder, LOCK_FILE);
  // Not for appending, since Windows could then not truncate it.
  const descriptor = writing(path, () => openSync(path, fileConstants.O_RDWR | fileConstants.O_CREAT));
  const flock = systemFunction<(descriptor: number, operation: number) => number>('int flock(int, int)');
  const isHeld = flock?.(descriptor, EXCLUSIVE_WITHOUT_WAITING) === 0;
  if (flock && !isHeld && loadKoffi().errno() === constants.errno.EWOULDBLOCK) {
    closeSync(descriptor);
    throw new InputError(`${folder} ${BUSY} (${readFileSync(path, 'utf8').trim() || 'just started'}).`);
  }
  if (!isHeld) warn(`${folder} is on a file system without locks, so nothing keeps a second run out of it.`);
  writing(path, () => {
    ftruncateSync(descriptor);
    writeSync(descriptor, `process ${process.pid} on ${hostname()}\n`);
  });
  return { release: () => closeSync(descriptor) };
}
