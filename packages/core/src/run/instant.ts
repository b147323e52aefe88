import { token } from '../base/token.js';

/** Lets the outputs that are due together share their work. */
export interface Instant {
  /** Computes the value once for all the outputs of this instant, and then hands it to `release`. */
  share<T>(key: string, compute: () => T | Promise<T>, release?: (value: T) => void): Promise<T>;
}
export const Instant = token<Instant>('Instant');

export class InstantCache implements Instant {
  private readonly values = new Map<string, { value: unknown; release: () => void }>();
  private isOpen = false;

  async share<T>(key: string, compute: () => T | Promise<T>, release?: (value: T) => void): Promise<T> {
    const known = this.values.get(key);
    if (known) return known.value as T;
    const value = await compute();
    // Between outputs the fields may change at any moment, so nothing is kept.
    if (this.isOpen) this.values.set(key, { value, release: () => release?.(value) });
    return value;
  }

  open(): void {
    this.isOpen = true;
  }

  close(): void {
    for (const { release } of this.values.values()) release();
    this.values.clear();
    this.isOpen = false;
  }
}
