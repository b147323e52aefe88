import type { Share } from '../parallel/thread-protocol.js';
import type { FieldArray } from './field-array.js';

/** Sets `broken[i]` to 1 if array i has an active site that is not finite. The items are rows along x. */
export function finiteTask({
  arrays,
  broken,
}: {
  arrays: readonly FieldArray[];
  broken: Float64Array;
}): (share: Share) => void {
  return ({ begin, end }) => {
    arrays.forEach(({ data, start, size, stride }, index) => {
      // A finite number less itself is zero, and any other NaN.
      let total = 0;
      for (let row = begin; row < end; row++) {
        const first = start + (row % size[1]) * stride[1] + Math.floor(row / size[1]) * stride[2];
        for (let at = first; at < first + size[0]; at++) total += data[at] - data[at];
      }
      if (total !== 0) broken[index] = 1;
    });
  };
}
finiteTask.module = import.meta.url;
