import type { RealArray } from '../../parallel/memory.js';
import type { Share } from '../../parallel/thread-protocol.js';

/** Its items are the arrays' values. */
export function copyTask({ from, to }: { from: RealArray; to: RealArray }): (share: Share) => void {
  return ({ begin, end }) => to.set(from.subarray(begin, end), begin);
}
copyTask.module = import.meta.url;
