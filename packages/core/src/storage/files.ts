import {
  closeSync,
  fstatSync,
  fsyncSync,
  ftruncateSync,
  openSync,
  readSync,
  renameSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { fileFault, RunError } from '../base/errors.js';

/** Runs a file operation, and puts its failure in plain words. */
export function writing<T>(path: string, action: () => T): T {
  try {
    return action();
  } catch (error) {
    if (!(error instanceof Error && 'syscall' in error)) throw error;
    throw new RunError(`Cannot write ${path}: ${fileFault(error)}.`, { cause: error });
  }
}

export function withOpenFile<T>(path: string, flags: string, use: (descriptor: number) => T): T {
  const descriptor = openSync(path, flags);
  try {
    return use(descriptor);
  } finally {
    closeSync(descriptor);
  }
}

/** Waits until a file's content, or a folder's list of names, is on the disk. */
export function syncPath(path: string): void {
  withOpenFile(path, 'r', fsyncSync);
}

/** Whether a file agrees with `text` as far as both go. */
export function startsWith(path: string, text: string): boolean {
  const wanted = Buffer.from(text);
  const found = Buffer.alloc(wanted.length);
  const count = withOpenFile(path, 'r', (descriptor) => readSync(descriptor, found));
  return found.subarray(0, count).equals(wanted.subarray(0, count));
}

/** Appends all of the text or, on a full disk, none: half a row would read as a wrong number. */
export function appendWhole(path: string, text: string): void {
  writing(path, () =>
    withOpenFile(path, 'a', (descriptor) => {
      const { size } = fstatSync(descriptor);
      try {
        writeFileSync(descriptor, text);
      } catch (error) {
        ftruncateSync(descriptor, size);
        throw error;
      }
    }),
  );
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
      withOpenFile(temporary, 'w', (descriptor) => {
        for (const piece of typeof content === 'string' || content instanceof Uint8Array ? [content] : content)
          writeFileSync(descriptor, piece);
        if (durable) fsyncSync(descriptor);
      });
      renameSync(temporary, path);
    });
  } finally {
    rmSync(temporary, { force: true });
  }
}
