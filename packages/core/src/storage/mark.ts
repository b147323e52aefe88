import { readSync } from 'node:fs';
import { crc32 } from 'node:zlib';
import { withOpenFile } from './files.js';

const READ_BYTES = 2 ** 20;

export interface Digest {
  readonly bytes: number;
  readonly crc32: number;
  readonly lines: number;
}

/** What a checkpoint knows of a growing file, to find the same place in it after another program has saved it. */
export interface Mark extends Partial<Digest> {
  /** The checkpoints of early versions hold nothing else. */
  readonly bytes: number;
  /** Of a table. */
  readonly header?: string;
  /** The cycle and text of its last row, and how many rows have that cycle. More may follow after the checkpoint. */
  readonly last?: { readonly cycle: number; readonly rows: number; readonly text: string };
}

export const NOTHING: Digest = { bytes: 0, crc32: 0, lines: 0 };

export function extended(digest: Digest, more: Buffer): Digest {
  if (more.length === 0) return digest;
  let { lines } = digest;
  for (let at = more.indexOf(10); at >= 0; at = more.indexOf(10, at + 1)) lines++;
  return { bytes: digest.bytes + more.length, crc32: crc32(more, digest.crc32), lines };
}

/** A file's first `most` bytes, in pieces that share one buffer. */
function readPieces(path: string, most: number, use: (piece: Buffer) => void): void {
  const buffer = Buffer.allocUnsafe(READ_BYTES);
  withOpenFile(path, 'r', (descriptor) => {
    for (let left = most, count; (count = readSync(descriptor, buffer, 0, Math.min(READ_BYTES, left), null)) > 0;) {
      use(buffer.subarray(0, count));
      left -= count;
    }
  });
}

/** Of a text file's first `most` bytes. */
export function digestOf(path: string, most: number): Digest {
  let digest = NOTHING;
  readPieces(path, most, (piece) => void (digest = extended(digest, piece)));
  return digest;
}

export function checksumOf(path: string): Omit<Digest, 'lines'> {
  let sum = { bytes: 0, crc32: 0 };
  readPieces(
    path,
    Infinity,
    (piece) => void (sum = { bytes: sum.bytes + piece.length, crc32: crc32(piece, sum.crc32) }),
  );
  return sum;
}
