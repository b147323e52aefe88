import {
  closeSync,
  existsSync,
  fstatSync,
  fsyncSync,
  lstatSync,
  openSync,
  readdirSync,
  readSync,
  renameSync,
  rmdirSync,
  rmSync,
  statSync,
  truncateSync,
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

export function isFolder(path: string): boolean {
  return existsSync(path) && statSync(path).isDirectory();
}

export function removeTree(path: string): void {
  rmSync(path, { recursive: true, force: true });
}

/** A link to a folder stays. */
export function removeIfEmpty(path: string): void {
  if (isFolder(path) && !lstatSync(path).isSymbolicLink() && readdirSync(path).length === 0) rmdirSync(path);
}

/** How Windows, and some network file systems, refuse to sync a folder. */
const CANNOT_SYNC = ['EPERM', 'EISDIR', 'EINVAL', 'ENOTSUP'];

/** Waits until a file's content, or a folder's list of names, is on the disk. */
export function syncPath(path: string): void {
  const isFile = !isFolder(path);
  try {
    // Windows syncs only a file that is open for writing.
    withOpenFile(path, isFile ? 'r+' : 'r', fsyncSync);
  } catch (error) {
    if (isFile || !CANNOT_SYNC.includes((error as NodeJS.ErrnoException).code ?? '')) throw error;
  }
}

/** Up to `most` bytes of a file, from `position` on. */
export function readPart(path: string, position: number, most: number): Buffer {
  return withOpenFile(path, 'r', (descriptor) => {
    const buffer = Buffer.alloc(Math.max(0, Math.min(most, fstatSync(descriptor).size - position)));
    return buffer.subarray(0, readSync(descriptor, buffer, 0, buffer.length, position));
  });
}

/** Appends all of the bytes or, on a full disk, none: half a row would read as a wrong number. */
export function appendWhole(path: string, bytes: Uint8Array): void {
  writing(path, () =>
    withOpenFile(path, 'a', (descriptor) => {
      const { size } = fstatSync(descriptor);
      try {
        writeFileSync(descriptor, bytes);
      } catch (error) {
        // By its path, since Windows cannot truncate a file that is open for appending.
        truncateSync(path, size);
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
