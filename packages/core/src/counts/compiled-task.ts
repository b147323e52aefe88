// The tasks of count-task.ts, by generated code. They take only bins of one width.
import { routineOf } from '../cpu/routine.js';
import { addressOf } from '../parallel/system.js';
import type { Share } from '../parallel/thread-protocol.js';
import { OUTSIDE } from './count-task.js';
import type { Bins, CountArguments, ExtremesArguments } from './count-task.js';

interface Compiled {
  readonly library: string;
}

/** The C struct `bins`, in words of 64 bits. */
function wordsOf({ array, scale, count, lower, upper }: Omit<Bins, 'isLogarithmic'>): bigint[] {
  const { data, start, size, stride, leaves, precision } = array;
  return [
    addressOf(data) + BigInt(leaves ? 0 : start * data.BYTES_PER_ELEMENT),
    leaves?.starts.length ? addressOf(leaves.starts) : 0n,
    ...[precision, size[0], size[1], stride[1], stride[2]].map(BigInt),
    ...new BigUint64Array(Float64Array.of(scale, count, lower, upper).buffer),
  ];
}

export function compiledExtremesTask({
  library,
  array,
  scale,
  above,
  extremes,
}: ExtremesArguments & Compiled): (share: Share) => void {
  const find = routineOf(library, 'void extremes(void *, long, long, void *)');
  return ({ begin, end, thread }) => {
    const bins = BigUint64Array.from(wordsOf({ array, scale, count: 1, lower: above, upper: Infinity }));
    find(bins, begin, end, extremes.subarray(2 * thread));
  };
}
compiledExtremesTask.module = import.meta.url;

export function compiledCountTask({ library, axes, counts, cells }: CountArguments & Compiled): (share: Share) => void {
  const count = routineOf(library, 'void count(void *, long, void *, long, long, void *, double)');
  return ({ begin, end, thread }) => {
    const own = counts.subarray(thread * (cells + OUTSIDE));
    count(
      BigUint64Array.from(axes.flatMap(wordsOf)),
      axes.length,
      axes[0].array.leaves?.weights ?? null,
      begin,
      end,
      own,
      cells,
    );
  };
}
compiledCountTask.module = import.meta.url;
