import { join } from 'node:path';
import { seconds } from '@viola-sim/core/host';
import type { Progress } from '@viola-sim/core/host';
import type { LegResult } from '@viola-sim/core/run/leg';
import { formatDuration, formatNumber } from '@viola-sim/core/toolkit';

const BAR_CELLS = 24;
const LONGEST_SILENCE = 60;
const SUMMARY_ROWS = 8;

const ENDINGS = {
  finished: 'Finished',
  wall: 'Stopped by the wall clock',
  stopNow: 'Stopped by stopNow',
  signal: 'Stopped by a signal',
} as const;

/** What a run shows on standard error: a bar on a terminal, and sparse lines elsewhere. */
export class Terminal {
  private readonly isLive = process.stderr.isTTY;
  private first: (Progress & { at: number }) | undefined;
  private lastLine = { at: 0, done: 0 };
  private bar = '';

  say(message: string): void {
    process.stderr.write(`${this.bar && '\r\x1b[K'}${message}\n${this.bar}`);
  }

  progress(progress: Progress): void {
    const at = seconds();
    const { done, cycle, time, sites } = progress;
    if (!this.first)
      [this.first, this.lastLine] = [
        { ...progress, at },
        { at, done },
      ];
    const { first, lastLine } = this;
    if (cycle === first.cycle) return;
    const left =
      done > first.done && done < 1
        ? `  ${formatDuration(((at - first.at) * (1 - done)) / (done - first.done))} left`
        : '';
    const rate = formatNumber(((cycle - first.cycle) * sites) / (at - first.at) / 1e6, 3);
    const text = `${String(Math.floor(100 * done)).padStart(3)}%  t = ${formatNumber(time, 6)}  ${rate} million sites/s${left}`;
    if (this.isLive) {
      const filled = Math.round(BAR_CELLS * done);
      this.bar = `${'█'.repeat(filled)}${'░'.repeat(BAR_CELLS - filled)} ${text}`.slice(
        0,
        (process.stderr.columns || 80) - 1,
      );
      process.stderr.write(`\r\x1b[K${this.bar}`);
    } else if ((done - lastLine.done >= 0.1 && at - lastLine.at >= 1) || at - lastLine.at >= LONGEST_SILENCE) {
      this.lastLine = { at, done };
      this.say(text);
    }
  }

  endBar(): void {
    if (this.bar) process.stderr.write('\n');
    this.bar = '';
  }

  summarise({ folder, ending, cycle, time, elapsed, sections, facts }: LegResult): void {
    this.endBar();
    const rows = [...sections].toSorted((a, b) => b[1] - a[1]).slice(0, SUMMARY_ROWS);
    rows.push(['start-up and the rest', Math.max(0, elapsed - rows.reduce((total, [, own]) => total + own, 0))]);
    const width = Math.max(...rows.map(([name]) => name.length));
    this.say(`${ENDINGS[ending]} at cycle ${cycle}, time ${formatNumber(time, 10)}, after ${formatDuration(elapsed)}.`);
    for (const [name, own] of rows)
      this.say(
        `  ${name.padEnd(width)} ${own.toFixed(2).padStart(9)} s ${((100 * own) / elapsed).toFixed(1).padStart(5)}%`,
      );
    if (ending !== 'finished')
      this.say(`To go on: viola resume ${/^[\w./-]+$/.test(folder) ? folder : `'${folder.replaceAll("'", "'\\''")}'`}`);
    this.say(typeof facts.report === 'string' ? `Report: ${join(folder, facts.report)}` : `Results: ${folder}`);
  }
}
