import type { RealArray } from '../parallel/memory.js';
import { split } from '../parallel/thread-protocol.js';
import type { Share } from '../parallel/thread-protocol.js';

const PAGE_WORDS = 1024;
/** Node 20 limits a view's length. */
const PIECE_BYTES = 2 ** 30;

/**
 * Has the system give the arrays their pages, and changes no value. Its items are threads: each takes the part that it
 * will sweep, so the pages are cleared in parallel, and lie near the core that uses them.
 */
export function touchTask({
  arrays,
  threads,
}: {
  arrays: readonly RealArray[];
  threads: number;
}): (share: Share) => void {
  return ({ thread }) => {
    for (const data of arrays) {
      const { begin, end } = split(data.length, threads, thread);
      const { buffer, byteOffset, byteLength } = data.subarray(begin, end);
      // A plain read and write would fault twice.
      for (let done = 0; done < byteLength; done += PIECE_BYTES) {
        const words = new Int32Array(buffer, byteOffset + done, Math.min(PIECE_BYTES, byteLength - done) / 4);
        for (let at = 0; at < words.length; at += PAGE_WORDS) Atomics.or(words, at, 0);
      }
    }
  };
}
touchTask.module = import.meta.url;
