import { appendFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import type * as Pino from 'pino';
import { token } from './token.js';

type Entry = (logger: Pino.Logger) => void;

export interface Moment {
  readonly cycle: number;
  readonly time: number;
}

/** A reason to doubt a run's results. */
export interface Warning extends Moment {
  readonly code: string;
  readonly message: string;
}

/** On several ranks, only rank 0's messages are kept, but every rank's warnings. */
export interface Log {
  /** Goes to `run.log`, and is shown by `viola check`. */
  info(message: string): void;
  /**
   * Goes to the terminal, `run.json` and the report too, and ends a strict run. A repeated message is dropped, across
   * restarts too. `code` says what it is about, and is `other` by default. `at` is by default the clock's present.
   */
  warn(message: string, code?: string, at?: Moment): void;
  /** The run's warnings so far, by cycle, with those from before a restart. */
  readonly warnings: readonly Warning[];
  /** Shows a number's latest value in the progress line. */
  show(label: string, value: number): void;
  /** Puts a fact about the run into `run.json`. */
  record(key: string, value: unknown): void;
}
export const Log = token<Log>('Log');

export type LogListener = (level: 'info' | 'warn', message: string) => void;

/** The record is written anew for each, so a plugin that warns in every cycle must not fill it. */
const MOST_OF_A_CODE = 100;

/** Lines wait in memory until the run has a folder, since bad input must leave no file behind. */
export class RunLog implements Log {
  readonly facts: Record<string, unknown> = {};
  readonly shown = new Map<string, number>();
  /** Those that the other ranks have not been told of. */
  readonly unshared: Warning[] = [];
  /** Whether any rank had warned in this leg, when they last shared their warnings. */
  hasWarned = false;
  now: () => Moment = () => ({ cycle: 0, time: 0 });
  onWarning: (() => void) | undefined;
  private logger: Pino.Logger | undefined;
  /** The entries from before the file was opened, each with its time. */
  private readonly early: { time: Date; entry: Entry }[] = [];
  private time = new Date();
  private readonly listener: LogListener | undefined;
  private readonly said = new Set<string>();
  private kept: readonly Warning[] = [];
  private waiting = '';
  private path: string | undefined;

  constructor(listener?: LogListener) {
    this.listener = listener;
  }

  get warnings(): readonly Warning[] {
    return this.kept;
  }

  open(path: string): void {
    const formatters = { level: (level: string) => ({ level }) };
    // Loaded here, since a check of a config writes no log.
    const { pino } = createRequire(import.meta.url)('pino') as typeof Pino;
    this.path = path;
    this.logger = pino(
      { base: undefined, timestamp: () => `,"time":"${this.time.toISOString()}"`, formatters },
      { write: (line) => this.append(line) },
    );
    this.append('');
    for (const { time, entry } of this.early.splice(0)) this.write(entry, time);
  }

  info(message: string): void {
    this.write((logger) => logger.info('%s', message));
    this.listener?.('info', message);
  }

  show(label: string, value: number): void {
    this.shown.set(label, value);
  }

  warn(message: string, code = 'other', { cycle, time } = this.now()): void {
    if (this.said.has(message)) return;
    const warning = { code, cycle, time, message };
    const count = this.kept.filter((other) => other.code === code).length;
    this.unshared.push(warning);
    if (count < MOST_OF_A_CODE) {
      this.inherit([warning]);
      this.onWarning?.();
    }
    this.say(message, { code, cycle });
    if (count >= MOST_OF_A_CODE)
      this.notice(`run.json keeps ${MOST_OF_A_CODE} warnings of the code "${code}". The rest are in run.log.`);
  }

  /** A warning about this command or this machine, and not about the results. It is said once, and is not kept. */
  notice(message: string): void {
    if (!this.said.has(message)) this.say(message, {});
  }

  /** Takes over warnings that have been printed before. */
  inherit(warnings: readonly Warning[]): void {
    for (const warning of warnings) {
      if (!this.said.has(warning.message)) this.kept = [...this.kept, warning].toSorted((a, b) => a.cycle - b.cycle);
      this.said.add(warning.message);
    }
  }

  failure(error: unknown): void {
    this.write((logger) => logger.error(error));
  }

  record(key: string, value: unknown): void {
    this.facts[key] = value;
  }

  private say(message: string, details: object): void {
    this.said.add(message);
    this.write((logger) => logger.warn(details, '%s', message));
    this.listener?.('warn', message);
  }

  private write(entry: Entry, time = new Date()): void {
    this.time = time;
    if (this.logger) entry(this.logger);
    else this.early.push({ time, entry });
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
