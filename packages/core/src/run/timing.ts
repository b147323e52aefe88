import { token } from '../plugin/token.js';

export interface Timing {
  /** Runs `action`, which may be asynchronous, and books its wall time under `name`. */
  section<T>(name: string, action: () => T): T;
}
export const Timing = token<Timing>('Timing');

export function seconds(): number {
  return performance.now() / 1000;
}

export class Stopwatch implements Timing {
  /** Seconds by section, each without the sections inside it. */
  readonly totals = new Map<string, number>();
  readonly listeners: ((name: string, start: number, end: number) => void)[] = [];
  /** The time booked so far, by which an enclosing section knows what to leave out. */
  private booked = 0;

  section<T>(name: string, action: () => T): T {
    const bookedBefore = this.booked;
    const start = seconds();
    const result = action();
    if (result instanceof Promise) return result.finally(() => this.book(name, start, bookedBefore)) as T;
    this.book(name, start, bookedBefore);
    return result;
  }

  private book(name: string, start: number, bookedBefore: number): void {
    const end = seconds();
    const own = Math.max(0, end - start - (this.booked - bookedBefore));
    this.booked += own;
    this.totals.set(name, (this.totals.get(name) ?? 0) + own);
    for (const listener of this.listeners) listener(name, start, end);
  }
}
