import { closeSync, fsyncSync, openSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { fileFault, RunError } from '../errors.js';

/** Runs a file operation, and puts its failure in plain words. */
export function writing<T>(path: string, action: () => T): T {
  try {
    return action();
  } catch (error) {
    if (!(error instanceof Error && 'syscall' in error)) throw error;
    throw new RunError(`Cannot write ${path}: ${fileFault(error)}.`, { cause: error });
  }
}

/** Waits until a file's content, or a folder's list of names, is on the disk. */
export function syncPath(path: string): void {
  const descriptor = openSync(path, 'r');
  try {
    fsyncSync(descriptor);
  } finally {
    closeSync(descriptor);
  }
}

/** Readers, and a crash, find either the old file or the whole new one. */
export function replaceFile(
  path: string,
  content: string | Uint8Array | Iterable<Uint8Array>,
  { durable = false } = {},
): void {
  const temporary = `${path}.tmp`;
  try {
    writing(path, () => {
      const descriptor = openSync(temporary, 'w');
      try {
        for (const piece of typeof content === 'string' || content instanceof Uint8Array ? [content] : content)
          writeFileSync(descriptor, piece);
        if (durable) fsyncSync(descriptor);
      } finally {
        closeSync(descriptor);
      }
      renameSync(temporary, path);
    });
  } finally {
    rmSync(temporary, { force: true });
  }
}
