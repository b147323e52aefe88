import { closeSync, openSync, readSync } from 'node:fs';
import { InputError } from '@viola-sim/core';
import { fileFault } from '@viola-sim/core/toolkit';

const CHUNK_BYTES = 1 << 18;
const LONGEST_LINE = 1 << 22;

/** Lends out an open file, and puts the failure to read it in plain words. */
export function* reading<T>(path: string, read: (descriptor: number) => Iterable<T>): Generator<T> {
  let descriptor: number | undefined;
  try {
    yield* read((descriptor = openSync(path, 'r')));
  } catch (error) {
    if (!(error instanceof Error && 'syscall' in error)) throw error;
    throw new InputError(`Cannot read ${path}: ${fileFault(error)}.`);
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

/** These files start with an ASCII character, after a byte-order mark if they have one. */
function decoderFor([first, second]: Uint8Array): InstanceType<typeof TextDecoder> {
  if (first === 0xfe || first === 0) return new TextDecoder('utf-16be');
  return new TextDecoder(first === 0xff || second === 0 ? 'utf-16le' : 'utf-8');
}

/** The lines of a file of any size. What follows the last line break may be half written, and goes to `onRest`. */
export function linesOf(path: string, onRest?: (text: string) => void): Generator<string> {
  return reading(path, function* (descriptor) {
    const chunk = Buffer.allocUnsafe(CHUNK_BYTES);
    let decoder: ReturnType<typeof decoderFor> | undefined;
    let rest = '';
    let afterReturn = false;
    for (let count; (count = readSync(descriptor, chunk)) > 0;) {
      decoder ??= decoderFor(chunk.subarray(0, count));
      const text: string = decoder.decode(chunk.subarray(0, count), { stream: true });
      const lines = (rest + (afterReturn ? text.replace(/^\n/, '') : text)).split(/\r\n?|\n/);
      afterReturn = text.endsWith('\r');
      rest = lines.pop() as string;
      if (rest.length > LONGEST_LINE) throw new InputError(`${path} is not a text file of lines.`);
      yield* lines;
    }
    onRest?.(rest);
  });
}
