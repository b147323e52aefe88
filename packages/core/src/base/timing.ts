import { token } from './token.js';

export interface Timing {
  /** Runs `action`, which may be asynchronous, and books its wall time under `name`. */
  section<T>(name: string, action: () => T): T;
}
export const Timing = token<Timing>('Timing');

export function seconds(): number {
  return performance.now() / 1000;
}

interface OpenSection {
  readonly name: string;
  readonly outer: OpenSection | undefined;
  start: number;
  bookedBefore: number;
}

export class Stopwatch implements Timing {
  /** Seconds by section, each without the sections inside it. */
  readonly totals = new Map<string, number>();
  readonly listeners: ((name: string, start: number, end: number) => void)[] = [];
  /** The time booked so far, by which an enclosing section knows what to leave out. */
  private booked = 0;
  private innermost: OpenSection | undefined;

  section<T>(name: string, action: () => T): T {
    const open: OpenSection = { name, bookedBefore: this.booked, start: seconds(), outer: this.innermost };
    const close = (): void => {
      this.innermost = open.outer;
      this.book(open);
    };
    this.innermost = open;
    const result = action();
    if (result instanceof Promise) return result.finally(close) as T;
    close();
    return result;
  }

  /** Ends the innermost section, and begins it again. */
  split(): void {
    if (this.innermost) this.book(this.innermost);
  }

  private book(open: OpenSection): void {
    const { name, start, bookedBefore } = open;
    const end = seconds();
    const own = Math.max(0, end - start - (this.booked - bookedBefore));
    this.booked += own;
    this.totals.set(name, (this.totals.get(name) ?? 0) + own);
    open.start = end;
    open.bookedBefore = this.booked;
    for (const listener of this.listeners) listener(name, start, end);
  }
}
