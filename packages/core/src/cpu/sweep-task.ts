import { compileFunction } from 'node:vm';
import type { RealArray } from '../parallel/memory.js';
import { addressOf, loadKoffi } from '../parallel/system.js';
import type { Share } from '../parallel/thread-protocol.js';

export interface SweepArguments {
  readonly code: { readonly library: string } | { readonly javascript: string };
  readonly arrays: readonly RealArray[];
  readonly numbers: Float64Array;
  readonly sums: Float64Array;
  readonly planes: number;
  /** How many planes away the main stage reads. */
  readonly reach: number;
  /** How many planes at each end of the block must wait for another rank's data. */
  readonly deferred: number;
}

export const Phase = {
  /** The first stage on the planes that other threads and ranks will read. */
  edges: 0,
  interior: 1,
  /** The main stage on the deferred planes. */
  rim: 2,
} as const;

type Sweep = (begin: number, end: number, prepareBegin: number, prepareEnd: number) => void;

function load({ code, arrays, numbers, sums }: SweepArguments): Sweep {
  if ('javascript' in code) {
    return (compileFunction(code.javascript, ['arrays', 'numbers', 'sums']) as (...args: unknown[]) => Sweep)(
      arrays,
      numbers,
      sums,
    );
  }
  const native = loadKoffi().load(code.library).func('void sweep(void *, void *, void *, long, long, long, long)');
  const addresses = BigUint64Array.from(arrays, addressOf);
  return (begin, end, prepareBegin, prepareEnd) =>
    void native(addresses, numbers, sums, begin, end, prepareBegin, prepareEnd);
}

export function sweepTask(args: SweepArguments): (share: Share) => void {
  const sweep = load(args);
  const { reach, planes, deferred } = args;
  const upperRim = Math.max(deferred, planes - deferred);
  return ({ begin, end, phase }) => {
    const innerBegin = Math.min(begin + reach, end);
    const innerEnd = Math.max(innerBegin, end - reach);
    if (phase === Phase.edges) {
      sweep(begin, begin, begin, innerBegin);
      sweep(innerEnd, innerEnd, innerEnd, end);
    } else if (phase === Phase.interior) {
      sweep(Math.max(begin, deferred), Math.min(end, upperRim), innerBegin, innerEnd);
    } else {
      for (let item = begin; item < end; item++) {
        const plane = item < deferred ? item : upperRim + item - deferred;
        sweep(plane, plane + 1, plane + reach, plane + reach);
      }
    }
  };
}
sweepTask.module = import.meta.url;
