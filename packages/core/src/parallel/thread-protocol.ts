import type { MessagePort } from 'node:worker_threads';
import type { Parcel } from './parcel.js';

/** One thread's share of a job. */
export interface Share {
  readonly begin: number;
  readonly end: number;
  readonly thread: number;
  /** What the caller passed to `run`, for jobs with several stages. */
  readonly phase: number;
}

/**
 * Work for the threads: an exported function that each thread calls once with the job's arguments, and which returns
 * the function that does a share. Set its `module` to `import.meta.url`, so that workers can import it. Arguments are
 * cloned, except for shared arrays, which carry the results back.
 */
export type Task<Arguments> = ((args: Arguments) => (share: Share) => void) & { module: string };

export type Mail = { job: number; module: string; name: string; args: Parcel } | { job: number; module?: undefined };

export interface WorkerSetup {
  readonly control: Int32Array;
  readonly itemCount: Float64Array;
  readonly port: MessagePort;
  readonly thread: number;
  readonly threads: number;
  readonly spins: number;
}

/** Slots of the control array. What the workers write lies on another cache line than what they watch. */
export const Slot = { generation: 0, job: 1, phase: 2, mail: 3, finished: 32, failed: 33, length: 48 } as const;

/** The `part`-th of `parts` nearly equal runs of `count` items. */
export function split(count: number, parts: number, part: number): { begin: number; end: number } {
  return { begin: Math.floor((count * part) / parts), end: Math.floor((count * (part + 1)) / parts) };
}

/** Returns once the slot differs from `value`. Spinning first saves the tens of microseconds that waking takes. */
export function awaitChange(control: Int32Array, slot: number, value: number, spins: number): void {
  for (let spin = 0; spin < spins; spin++) if (Atomics.load(control, slot) !== value) return;
  while (Atomics.load(control, slot) === value) Atomics.wait(control, slot, value);
}
