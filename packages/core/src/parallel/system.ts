import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import type * as Koffi from 'koffi';

let loaded: typeof Koffi | Error | undefined;

/** The foreign-function library, loaded at first use. Throws on a platform that it has no binary for. */
export function loadKoffi(): typeof Koffi {
  try {
    loaded ??= createRequire(import.meta.url)('koffi') as typeof Koffi;
  } catch (error) {
    loaded = error as Error;
  }
  if (loaded instanceof Error) throw loaded;
  return loaded;
}

/** Where an array's first element lies in memory. Shared memory never moves. */
export function addressOf(array: ArrayBufferView): bigint {
  return loadKoffi().address(array);
}

/** A function of the C library, or undefined where this platform lacks it. */
export function systemFunction<Call>(prototype: string): Call | undefined {
  try {
    return loadKoffi()
      .load(process.platform === 'darwin' ? 'libSystem.dylib' : 'libc.so.6')
      .func(prototype) as Call;
  } catch {
    return undefined;
  }
}

/** The text of a file of /proc or /sys, or nothing where this system lacks it. */
export function readSystemFile(path: string): string {
  try {
    return readFileSync(path, 'utf8').trim();
  } catch {
    return '';
  }
}

const SC_LEVEL2_CACHE_SIZE = 191;
let level2: number | undefined;

/** The size of a core's L2 cache, or 0 where the system does not say. */
export function level2CacheBytes(): number {
  if (process.platform !== 'linux') return 0;
  level2 ??= systemFunction<(name: number) => number>('long sysconf(int)')?.(SC_LEVEL2_CACHE_SIZE) ?? 0;
  return Math.max(0, level2);
}
