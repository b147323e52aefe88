import { closeSync, openSync, readSync } from 'node:fs';
import { fileFault, InputError } from '../base/errors.js';
import { formatBytes } from '../base/format.js';

const MAX_TEXT_BYTES = 2_000_000;

function encodingOf(bytes: Uint8Array): string {
  const [first, second] = bytes;
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le';
  return (first === 0xfe && second === 0xff) || (first === 0 && second !== undefined) ? 'utf-16be' : 'utf-8';
}

function readAtMost(path: string, limit: number): Uint8Array {
  const buffer = Buffer.allocUnsafe(limit);
  const descriptor = openSync(path, 'r');
  try {
    let length = 0;
    for (let count = -1; count !== 0 && length < limit; length += count)
      count = readSync(descriptor, buffer, length, limit - length, null);
    return buffer.subarray(0, length);
  } finally {
    closeSync(descriptor);
  }
}

/** Reads a small text file in UTF-8 or UTF-16, with or without a byte-order mark, and with any line endings. */
export function readTextFile(path: string): string {
  let bytes: Uint8Array;
  try {
    bytes = readAtMost(path, MAX_TEXT_BYTES + 1);
  } catch (error) {
    throw new InputError(`Cannot read ${path}: ${fileFault(error)}.`);
  }
  if (bytes.length > MAX_TEXT_BYTES)
    throw new InputError(`${path} is larger than the limit of ${formatBytes(MAX_TEXT_BYTES)}.`);
  const text = new TextDecoder(encodingOf(bytes)).decode(bytes).replace(/\r\n?/g, '\n');
  // Bytes of a legacy code page do no harm in a comment; elsewhere we would have to guess what they mean.
  const line = text
    .split('\n')
    .findIndex((content) => /\uFFFD/.test(content.replace(/(^|\s)#.*/, '')) || content.includes('\0'));
  if (line >= 0)
    throw new InputError('This is not UTF-8 or UTF-16 text. Save the file as UTF-8.', { place: `${path}:${line + 1}` });
  return text;
}
