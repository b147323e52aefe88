import { freemem, totalmem } from 'node:os';
import type { Precision } from '@viola-sim/kernels/formula/expr';
import { RunError } from '../base/errors.js';
import { formatBytes } from '../base/format.js';
import { addressOf, systemFunction } from './system.js';

export type { Precision };
export type RealArray = Float32Array | Float64Array;
export type RealArrayOf<P extends Precision> = P extends 32 ? Float32Array : Float64Array;

const MADV_DONTNEED = 4;
const MADV_HUGEPAGE = 14;
const PAGE = 65536;
// Arrays that a loop walks together start at different places within a cache way, so that they do not evict each other.
const CACHE_WAY = 65536;
const STAGGER = 16384 + 4096 + 1024 + 256;

const madvise =
  process.platform === 'linux'
    ? systemFunction<(address: bigint, bytes: number, advice: number) => number>('int madvise(uintptr_t, size_t, int)')
    : undefined;
let allocations = 0;

function advise(array: ArrayBufferView, advice: number): void {
  if (!madvise) return;
  const address = addressOf(array);
  const skipped = (PAGE - Number(address % BigInt(PAGE))) % PAGE;
  const bytes = Math.floor((array.byteLength - skipped) / PAGE) * PAGE;
  if (bytes > 0) madvise(address + BigInt(skipped), bytes, advice);
}

/** Zeroed memory that threads share, aligned for vector loads. Pages cost nothing until they are touched. */
export function sharedArray<P extends Precision>(length: number, precision: P): RealArrayOf<P> {
  const bytes = (length * precision) / 8;
  const period = bytes >= CACHE_WAY ? CACHE_WAY : 64;
  try {
    const buffer = new SharedArrayBuffer(bytes + period);
    const start = madvise ? Number(addressOf(new Uint8Array(buffer, 0, 1)) % BigInt(period)) : 0;
    const offset = (period === CACHE_WAY ? allocations++ * STAGGER + period - start : period - start) % period;
    const array =
      precision === 32 ? new Float32Array(buffer, offset, length) : new Float64Array(buffer, offset, length);
    advise(array, MADV_HUGEPAGE);
    return array as RealArrayOf<P>;
  } catch (error) {
    throw new RunError(`Could not allocate ${formatBytes(bytes)} of memory.`, { cause: error });
  }
}

/** Gives a shared array's pages back now, rather than when every thread has collected its garbage. */
export function releaseArray(array: RealArray): void {
  advise(array, MADV_DONTNEED);
}

/** The most memory that this process could have: the machine's, or a container's or batch job's limit. */
export function memoryLimit(): number {
  return Math.min(totalmem(), process.constrainedMemory() || Infinity);
}

export function memoryAvailable(): number {
  return Math.min(freemem(), memoryLimit());
}
