import { join } from 'node:path';
import type { Warning } from '@viola-sim/core/base/log';
import { seconds } from '@viola-sim/core/host';
import type { Progress } from '@viola-sim/core/host';
import type { LegResult } from '@viola-sim/core/run/leg';
import { showText } from '@viola-sim/core/run/signals';
import { formatDuration, formatNumber } from '@viola-sim/core/toolkit';

const BAR_CELLS = { most: 24, least: 6 };
/** About what the rest of the progress line takes, and each number that a plugin shows. */
const TEXT_COLUMNS = 55;
const LABEL_COLUMNS = 17;
const LONGEST_SILENCE = 60;
const SUMMARY_ROWS = 8;

const ENDINGS = {
  finished: 'Finished',
  wall: 'Stopped by the wall clock',
  stopNow: 'Stopped by stopNow',
  signal: 'Stopped by a signal',
  strict: 'Stopped by a warning, since the run is strict,',
} as const;

function shortNumber(value: number): string {
  return Math.abs(value) < 0.01 && value !== 0 ? value.toExponential(1) : formatNumber(value);
}

/** What a run shows on standard error: a bar on a terminal, and sparse lines elsewhere. */
export class Terminal {
  private readonly isLive = process.stderr.isTTY;
  private first: (Progress & { at: number }) | undefined;
  private lastLine = { at: 0, done: 0 };
  private bar = '';

  say(message: string): void {
    showText(`${this.bar && '\r\x1b[K'}${message}\n${this.bar}`);
  }

  progress(progress: Progress): void {
    const at = seconds();
    const { done, cycle, time, sites, shown } = progress;
    if (!this.first)
      [this.first, this.lastLine] = [
        { ...progress, at },
        { at, done },
      ];
    const { first, lastLine } = this;
    if (cycle === first.cycle) return;
    const left = ((at - first.at) * (1 - done)) / (done - first.done);
    const parts = [
      `${String(Math.floor(100 * done)).padStart(3)}%`,
      `t = ${formatNumber(time, 6)}`,
      ...[...shown].map(([label, value]) => `${label} = ${shortNumber(value)}`),
      ...(done > first.done && done < 1 ? [`${formatDuration(left)} left`] : []),
      `${formatNumber((progress.siteUpdates === undefined ? (cycle - first.cycle) * sites : progress.siteUpdates - (first.siteUpdates ?? 0)) / (at - first.at) / 1e6, 3)} million sites/s`,
    ];
    if (this.isLive) {
      const columns = (process.stderr.columns || 80) - 1;
      // The width goes by the terminal's alone, so that the bar does not jump as the numbers change.
      const cells = Math.max(
        BAR_CELLS.least,
        Math.min(BAR_CELLS.most, columns - TEXT_COLUMNS - LABEL_COLUMNS * shown.size),
      );
      const filled = Math.round(cells * done);
      while (parts.length > 2 && cells + 1 + parts.join('  ').length > columns) parts.pop();
      this.bar = `${'█'.repeat(filled)}${'░'.repeat(cells - filled)} ${parts.join('  ')}`.slice(0, columns);
      showText(`\r\x1b[K${this.bar}`);
    } else if ((done - lastLine.done >= 0.1 && at - lastLine.at >= 1) || at - lastLine.at >= LONGEST_SILENCE) {
      this.lastLine = { at, done };
      this.say(parts.join('  '));
    }
  }

  endBar(): void {
    if (this.bar) showText('\n');
    this.bar = '';
  }

  repeat(warnings: readonly Warning[]): void {
    this.endBar();
    if (warnings.length > 0)
      this.say(`This run has ${warnings.length === 1 ? 'a warning' : `${warnings.length} warnings`}:`);
    for (const { code, time, message } of warnings) this.say(`  ${code}, at time ${formatNumber(time, 6)}: ${message}`);
  }

  pointTo(folder: string, report: unknown): void {
    this.say(typeof report === 'string' ? `Report: ${join(folder, report)}` : `Results: ${folder}`);
  }

  summarise({ folder, ending, cycle, time, elapsed, sections, facts, warnings }: LegResult): void {
    this.endBar();
    const rows = [...sections].toSorted((a, b) => b[1] - a[1]).slice(0, SUMMARY_ROWS);
    rows.push(['start-up and the rest', Math.max(0, elapsed - rows.reduce((total, [, own]) => total + own, 0))]);
    const width = Math.max(...rows.map(([name]) => name.length));
    this.say(`${ENDINGS[ending]} at cycle ${cycle}, time ${formatNumber(time, 10)}, after ${formatDuration(elapsed)}.`);
    for (const [name, own] of rows)
      this.say(
        `  ${name.padEnd(width)} ${own.toFixed(2).padStart(9)} s ${((100 * own) / elapsed).toFixed(1).padStart(5)}%`,
      );
    this.repeat(warnings);
    if (ending !== 'finished')
      this.say(`To go on: viola resume ${/^[\w./-]+$/.test(folder) ? folder : `'${folder.replaceAll("'", "'\\''")}'`}`);
    this.pointTo(folder, facts.report);
  }
}
