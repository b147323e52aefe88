import type { RealArray } from '../parallel/memory.js';
import type { Share } from '../parallel/thread-protocol.js';

const PAGE_BYTES = 4096;

/** Its items are planes. A page lies beside the core that first writes to it, and that should be the one that sweeps it. */
export function touchTask({
  data,
  start,
  stride,
}: {
  data: RealArray;
  start: number;
  stride: number;
}): (share: Share) => void {
  const step = PAGE_BYTES / data.BYTES_PER_ELEMENT;
  return ({ begin, end }) => {
    for (let at = start + begin * stride; at < Math.min(data.length, start + end * stride); at += step) data[at] = 0;
  };
}
touchTask.module = import.meta.url;
