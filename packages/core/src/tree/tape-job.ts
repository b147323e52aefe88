import { releaseArray, sharedArray } from '../parallel/memory.js';
import type { Share, Task } from '../parallel/thread-protocol.js';
import type { Job, Threads } from '../parallel/threads.js';

/** From the first number of a tape up to the second. */
export type Span = readonly [number, number];

export interface Tapes {
  /** Holds the tapes, and whatever results they ask for. */
  readonly arena: Float64Array;
  /** Each thread's span for the present run. */
  readonly spans: Float64Array;
}

/** The share of a task whose items are threads, each with a tape. */
export function playing({ arena, spans }: Tapes, play: (tape: Float64Array) => void): (share: Share) => void {
  return ({ begin }) => play(arena.subarray(spans[2 * begin], spans[2 * begin + 1]));
}

const FIRST_LENGTH = 2 ** 14;
const NOTHING: Span = [0, 0];

/** A task that stays loaded on the threads while its tapes are written anew for each tree. */
export class TapeJob<Arguments> {
  arena = sharedArray(FIRST_LENGTH, 64);
  private readonly threads: Threads;
  private readonly task: Task<Arguments & Tapes>;
  private readonly args: Arguments;
  private readonly spans: Float64Array;
  private length = 0;
  private job: Job | undefined;

  constructor(threads: Threads, task: Task<Arguments & Tapes>, args: Arguments) {
    this.threads = threads;
    this.task = task;
    this.args = args;
    this.spans = sharedArray(2 * threads.count, 64);
  }

  reserve(count: number): Span {
    if (this.length + count > this.arena.length) {
      const larger = sharedArray(2 * (this.length + count), 64);
      larger.set(this.arena);
      this.dispose();
      this.arena = larger;
    }
    return [this.length, (this.length += count)];
  }

  add(tape: readonly number[]): Span {
    const span = this.reserve(tape.length);
    this.arena.set(tape, span[0]);
    return span;
  }

  /** Cuts a list of records into one tape for each thread. */
  share(records: readonly (readonly number[])[]): Span[] {
    const { count } = this.threads;
    const edge = (thread: number): number => Math.floor((records.length * thread) / count);
    return Array.from({ length: count }, (_, thread) => {
      const own = records.slice(edge(thread), edge(thread + 1));
      const span = this.reserve(own.reduce((total, { length }) => total + length, 0));
      let at = span[0];
      for (const record of own) for (const number of record) this.arena[at++] = number;
      return span;
    });
  }

  clear(): void {
    this.length = 0;
  }

  run(byThread: readonly Span[]): void {
    const { threads, arena, spans } = this;
    if (byThread.every(([first, last]) => first === last)) return;
    for (let thread = 0; thread < threads.count; thread++) spans.set(byThread[thread] ?? NOTHING, 2 * thread);
    (this.job ??= threads.prepare(this.task, { ...this.args, arena, spans })).run(threads.count);
  }

  dispose(): void {
    this.job?.dispose();
    this.job = undefined;
    releaseArray(this.arena);
  }
}
