import { compileFunction } from 'node:vm';
import type { RealArray } from '../parallel/memory.js';
import { addressOf, loadKoffi } from '../parallel/system.js';
import type { Share } from '../parallel/thread-protocol.js';

export interface SweepArguments {
  readonly code: { readonly library: string } | { readonly javascript: string };
  /** By grid. */
  readonly arrays: readonly (RealArray | undefined)[];
  readonly numbers: Float64Array;
  /** Each plane's results. */
  readonly results: Float64Array;
  readonly scratch: Float64Array;
  /** By phase, and then by thread. */
  readonly tapes: readonly (readonly Float64Array[])[];
}

type Play = (tape: Float64Array) => void;

export function playerOf({ code, arrays, numbers, results, scratch }: Omit<SweepArguments, 'tapes'>): Play {
  if ('javascript' in code) {
    const make = compileFunction(code.javascript, ['arrays', 'numbers', 'results', 'scratch']);
    return (make as (...args: unknown[]) => Play)(arrays, numbers, results, scratch);
  }
  const native = loadKoffi().load(code.library).func('void sweep(void *, void *, void *, void *, void *, long)');
  const addresses = BigUint64Array.from(arrays, (array) => (array ? addressOf(array) : 0n));
  return (tape) => void native(addresses, numbers, results, scratch, tape, tape.length);
}

/** The items are threads. */
export function sweepTask(args: SweepArguments): (share: Share) => void {
  const play = playerOf(args);
  return ({ begin, phase }) => {
    const tape = args.tapes[phase].at(begin);
    if (tape?.length) play(tape);
  };
}
sweepTask.module = import.meta.url;
