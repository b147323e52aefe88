import type { RealArray } from '../parallel/memory.js';
import type { Share } from '../parallel/thread-protocol.js';

export function blendTask({
  target,
  before,
  after,
  share,
}: {
  target: RealArray;
  before: RealArray;
  after: RealArray;
  share: number;
}): (part: Share) => void {
  return ({ begin, end }) => {
    for (let index = begin; index < end; index++)
      target[index] = before[index] + share * (after[index] - before[index]);
  };
}
blendTask.module = import.meta.url;
