import type h5wasm from 'h5wasm/node';
import { messageOf } from '../../base/errors.js';

export type Hdf5 = typeof h5wasm & { readonly module: Awaited<typeof h5wasm.ready> };

let loading: Promise<Hdf5> | undefined;

/** The library is four megabytes of WebAssembly, so it is loaded only when a file is to be opened. */
export function loadHdf5(): Promise<Hdf5> {
  return (loading ??= import('h5wasm/node').then(async ({ default: library }) => {
    const module = await library.ready;
    // Without this a failed write goes unnoticed.
    module.activate_throwing_error_handler();
    return { ...library, module };
  }));
}

/**
 * The library stamps each dataset with the time, which it takes from `Date.now`, and has no switch for that. With the
 * clock stopped during its calls, equal fields make equal files, which `cmp` and checksums can compare.
 */
export function withoutClock<T>(action: () => T): T {
  const { now } = Date;
  Date.now = () => 0;
  try {
    return action();
  } finally {
    Date.now = now;
  }
}

/** Shows `see` what each of the library's reads from the disk gets, and how many bytes it asked for. */
export function watchingReads<T>(
  { module: { FS } }: Hdf5,
  see: (piece: Uint8Array, wanted: number) => void,
  action: () => T,
): T {
  const { read } = FS;
  FS.read = (...args) => {
    const count = read.apply(FS, args);
    const [, heap, offset, wanted] = args;
    see(new Uint8Array(heap.buffer, heap.byteOffset + offset, count), wanted);
    return count;
  };
  try {
    return action();
  } finally {
    FS.read = read;
  }
}

/** The library fills up with zeros where a dataset's external file ends too soon, and only its reads tell. */
export function refusingShortReads<T>(library: Hdf5, action: () => T): T {
  let isShort = false;
  const result = watchingReads(library, (piece, wanted) => void (isShort ||= piece.length < wanted), action);
  if (isShort) throw new Error('a file that holds its values is cut short');
  return result;
}

const FAULTS: readonly (readonly [RegExp, string])[] = [
  [/No space left/i, 'the disk is full'],
  [/quota exceeded/i, 'the disk quota is used up'],
  [/File too large/i, 'the file would pass the size limit'],
  [
    /external raw data file/i,
    'a file that holds its values is missing. A relative name starts from the working folder',
  ],
  [/insufficient elements/i, 'a source of a virtual dataset is smaller than the part that it is to fill'],
  [/No such file/i, 'there is no such file or folder'],
  [/signature not found/i, 'it is not an HDF5 file'],
  [/truncated file/i, 'it is cut short'],
  [/required filter|plugin/i, 'it is compressed by a filter other than gzip or szip'],
];

/** The cause in one of the library's error stacks, in plain words. */
export function hdf5Fault(error: unknown): string {
  const stack = messageOf(error);
  const known = FAULTS.find(([pattern]) => pattern.test(stack.replace(/name = '.*?',/g, '')));
  const innermost = [...stack.matchAll(/error message = '([^']*)'|^\s*#\d+: .*?\(\): (.*)$/gm)].at(-1);
  return known?.[1] ?? innermost?.[1] ?? innermost?.[2] ?? stack;
}
