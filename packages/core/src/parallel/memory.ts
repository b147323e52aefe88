import { constants } from 'node:buffer';
import { freemem, totalmem } from 'node:os';
import type { Precision } from '@viola-sim/kernels/formula/expr';
import { RunError } from '../base/errors.js';
import { formatBytes } from '../base/format.js';
import { cgroupMemory } from './cgroups.js';
import { runProgram } from './programs.js';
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

/** Why there can be no array of this many values, if there cannot. Node 20 allows 2³². */
export function lengthFault(length: number): string | undefined {
  if (length <= constants.MAX_LENGTH) return undefined;
  return `needs an array of ${length} values, and Node ${process.versions.node} allows ${constants.MAX_LENGTH}. Use more ranks, or a later Node.`;
}

/** Zeroed memory that threads share, aligned for vector loads. Pages cost nothing until they are touched. */
export function sharedArray<P extends Precision>(length: number, precision: P): RealArrayOf<P> {
  const fault = lengthFault(length);
  if (fault) throw new RunError(`This lattice ${fault}`);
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
  return Math.min(totalmem(), cgroupMemory().limit, process.constrainedMemory() || Infinity);
}

/** The memory that macOS would hand over at once, by the text of `vm_stat`. Its count of free pages leaves out its cache. */
export function reclaimableIn(statistics: string): number {
  const counts = [...statistics.matchAll(/^Pages (?:free|inactive|speculative|purgeable): *(\d+)/gm)];
  const pages = counts.reduce((total, [, count]) => total + Number(count), 0);
  return pages * Number(/page size of (\d+)/.exec(statistics)?.[1] ?? 0);
}

/** The memory that this process could take now, with what the system would drop from its caches. */
export function memoryAvailable(): number {
  const reclaimable = process.platform === 'darwin' ? reclaimableIn(runProgram(['vm_stat']).output) : 0;
  return Math.min(Math.max(freemem(), reclaimable), cgroupMemory().room, memoryLimit());
}
