import { rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { fileFault } from '../base/errors.js';
import type { RunLog } from '../base/log.js';
import { seconds } from '../base/timing.js';
import { readTextFile } from '../config/text-file.js';
import type { Communicator } from '../parallel/communicator.js';
import type { RunClock } from '../schedule/clock.js';
import { shareWarnings } from './warnings.js';

const POLL_SECONDS = 0.2;
const NO_NEWS = -1;
/** The places in what the ranks tell each other after each cycle. */
const Slot = { wall: 0, dump: 1, stopNow: 2, signal: 3, subcycles: 4, checkpoint: 5, warning: 6, length: 7 } as const;

export interface ControlOptions {
  /** Where to look for control files. */
  readonly folders: readonly string[];
  /** Aborting it checkpoints the run and stops it. */
  readonly signal?: AbortSignal;
  /** Asked between cycles. Each true answer makes the run write a checkpoint and go on. */
  readonly wantsCheckpoint?: () => boolean;
  /** When this leg began, on the clock of `performance.now()`, in seconds. */
  readonly began: number;
}

/** What the world outside asks of a run: control files, signals and the wall clock. All ranks get the same answers. */
export class Control {
  dump = false;
  checkpoint = false;
  stop: 'stopNow' | 'signal' | undefined;
  private readonly clock: RunClock;
  private readonly communicator: Communicator;
  private readonly log: RunLog;
  private readonly ticks: number;
  private options: ControlOptions = { folders: [], began: 0 };
  private subcycles = { every: 0, from: 0 };
  private nextPoll = 0;
  /** Each number becomes the largest that any rank has seen. */
  private readonly news = new Float64Array(Slot.length).with(Slot.subcycles, NO_NEWS);
  private toRemove: string[] = [];
  /** The modification time at which a file that stays in place was last acted on. */
  private readonly seen = new Map<string, number>();

  /** `ticks` are the finest level's steps in a cycle, which `subcycleCount` counts. */
  constructor(clock: RunClock, communicator: Communicator, log: RunLog, ticks = 1) {
    this.ticks = ticks;
    this.clock = clock;
    this.communicator = communicator;
    this.log = log;
  }

  begin(options: ControlOptions): void {
    this.options = options;
  }

  get wantsPoll(): boolean {
    return seconds() >= this.nextPoll;
  }

  /** How many cycles can pass before `subcycleCount` calls for a dump. */
  get cyclesToDump(): number {
    const { every, from } = this.subcycles;
    return every > 0 ? Math.ceil((every - ((this.ticks * (this.clock.cycle - from)) % every)) / this.ticks) : Infinity;
  }

  async poll(): Promise<void> {
    // Signal handlers run only when the event loop turns.
    await setImmediate();
    this.nextPoll = seconds() + POLL_SECONDS;
    for (const folder of this.communicator.rank === 0 ? new Set(this.options.folders) : []) {
      if (this.isNew(join(folder, 'outputNow'))) this.accept(Slot.dump, 1, join(folder, 'outputNow'));
      if (this.isNew(join(folder, 'stopNow'))) this.accept(Slot.stopNow, 1, join(folder, 'stopNow'));
      this.readSubcycles(join(folder, 'subcycleCount'));
    }
  }

  /** Called once after every cycle, or batch of cycles, on every rank. */
  agree(): void {
    const { news, clock, subcycles } = this;
    news[Slot.wall] = seconds() - this.options.began;
    news[Slot.signal] = Number(this.options.signal?.aborted ?? false);
    news[Slot.checkpoint] = Number(this.options.wantsCheckpoint?.() ?? false);
    news[Slot.warning] = this.log.unshared.length;
    this.communicator.allReduce(news, 'max');
    clock.wall = news[Slot.wall];
    this.dump =
      news[Slot.dump] > 0 ||
      (subcycles.every > 0 && (this.ticks * (clock.cycle - subcycles.from)) % subcycles.every < this.ticks);
    this.checkpoint = news[Slot.checkpoint] > 0;
    this.stop = news[Slot.stopNow] > 0 ? 'stopNow' : news[Slot.signal] > 0 ? 'signal' : undefined;
    if (news[Slot.subcycles] !== NO_NEWS) this.subcycles = { every: news[Slot.subcycles], from: clock.cycle };
    if (news[Slot.warning] > 0) shareWarnings(this.log, this.communicator);
    news.fill(0)[Slot.subcycles] = NO_NEWS;
  }

  /** Removes the control files whose work is done. */
  acknowledge(): void {
    for (const path of this.toRemove.splice(0)) {
      try {
        // One that was touched again meanwhile is a new request.
        if (statSync(path, { throwIfNoEntry: false })?.mtimeMs !== this.seen.get(path)) continue;
        rmSync(path, { force: true });
        this.seen.delete(path);
      } catch (error) {
        this.log.notice(`Cannot remove ${path}: ${fileFault(error)}. It is ignored until it is touched again.`);
      }
    }
  }

  save(): { every: number; from: number } {
    return this.subcycles;
  }

  restore(saved: { every: number; from: number }): void {
    this.subcycles = saved;
  }

  private accept(slot: number, value: number, path: string): void {
    this.news[slot] = value;
    this.toRemove.push(path);
    this.log.info(`Found ${path}.`);
  }

  private isNew(path: string, settleSeconds = 0): boolean {
    try {
      const stats = statSync(path, { throwIfNoEntry: false });
      // An empty file may be one that the shell has created and not yet filled.
      if (
        !stats ||
        this.seen.get(path) === stats.mtimeMs ||
        (stats.size === 0 && Math.abs(Date.now() - stats.mtimeMs) < 1000 * settleSeconds)
      )
        return false;
      this.seen.set(path, stats.mtimeMs);
      if (!stats.isFile()) this.log.notice(`${path} is not a plain file, so it is ignored.`);
      return stats.isFile();
    } catch (error) {
      this.log.notice(`Cannot look for ${path}: ${fileFault(error)}.`);
      return false;
    }
  }

  private readSubcycles(path: string): void {
    if (!this.isNew(path, POLL_SECONDS)) return;
    let text: string | undefined;
    try {
      text = readTextFile(path).trim();
    } catch {
      text = undefined;
    }
    if (text !== undefined && /^\+?\d{1,15}$/.test(text)) this.accept(Slot.subcycles, Number(text), path);
    else
      this.log.notice(
        `${path} must hold a whole number of steps, or 0, but holds ${text === undefined ? 'no readable text' : JSON.stringify(text.slice(0, 40))}. It is ignored.`,
      );
  }
}
