import { appendFileSync } from 'node:fs';
import { pino } from 'pino';
import type { Logger } from 'pino';
import { token } from './token.js';

/** On several ranks, only rank 0's messages are kept. */
export interface Log {
  /** Goes to `run.log`, and is shown by `viola check`. */
  info(message: string): void;
  /** Goes to the terminal too. A repeated warning is dropped. `code` says what it is about, and is `other` by default. */
  warn(message: string, code?: string): void;
  /** Shows a number's latest value in the progress line. */
  show(label: string, value: number): void;
  /** Puts a fact about the run into `run.json`. */
  record(key: string, value: unknown): void;
}
export const Log = token<Log>('Log');

export type LogListener = (level: 'info' | 'warn', message: string) => void;

/** Lines wait in memory until the run has a folder, since bad input must leave no file behind. */
export class RunLog implements Log {
  readonly facts: Record<string, unknown> = {};
  readonly shown = new Map<string, number>();
  private readonly logger: Logger;
  private readonly listener: LogListener | undefined;
  private readonly warned = new Set<string>();
  private waiting = '';
  private path: string | undefined;

  constructor(listener?: LogListener) {
    this.listener = listener;
    const formatters = { level: (level: string) => ({ level }) };
    this.logger = pino(
      { base: undefined, timestamp: pino.stdTimeFunctions.isoTime, formatters },
      { write: (line) => this.append(line) },
    );
  }

  open(path: string): void {
    this.path = path;
    this.append('');
  }

  info(message: string): void {
    this.logger.info('%s', message);
    this.listener?.('info', message);
  }

  show(label: string, value: number): void {
    this.shown.set(label, value);
  }

  warn(message: string, code = 'other'): void {
    if (this.warned.has(message)) return;
    this.warned.add(message);
    this.logger.warn({ code }, '%s', message);
    this.listener?.('warn', message);
  }

  failure(error: unknown): void {
    this.logger.error(error);
  }

  record(key: string, value: unknown): void {
    this.facts[key] = value;
  }

  private append(line: string): void {
    this.waiting += line;
    if (this.path === undefined) return;
    try {
      appendFileSync(this.path, this.waiting);
      this.waiting = '';
    } catch {
      // A full disk is reported by the output that meets it; these lines wait for the next attempt.
    }
  }
}
