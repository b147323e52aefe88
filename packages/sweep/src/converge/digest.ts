// The comparisons in words, for the terminal and the page.
import { formatNumber } from '@viola-sim/core/toolkit';
import type { Change } from './changes.js';
import type { Column, Comparison } from './compare.js';
import { percent } from './text.js';
import { VERDICTS } from './verdict.js';

export interface Entry extends Comparison {
  readonly name: string;
}

const ORDER = Object.keys(VERDICTS);

export function nameOf({ table, column, series }: Column): string {
  return `${table}.${column}${series && ` (${series})`}`;
}

/** From the gravest down. */
export function entriesFor(change: Change, columns: readonly Column[]): Entry[] {
  return columns
    .flatMap((column) => column.comparisons.map((comparison) => ({ ...comparison, name: nameOf(column) })))
    .filter((entry) => entry.change === change)
    .toSorted((a, b) => ORDER.indexOf(a.verdict) - ORDER.indexOf(b.verdict) || b.difference - a.difference);
}

export function digestOf(entries: readonly Entry[], chance: string): string {
  const counts = Object.entries({ ...VERDICTS, scatter: `${VERDICTS.scatter} of ${chance}` }).flatMap(
    ([key, words]) => {
      const count = entries.filter(({ verdict }) => verdict === key).length;
      return count > 0 ? `${count} ${words}` : [];
    },
  );
  const differing = entries.filter(({ verdict }) => verdict === 'differs');
  const sentences = [`${entries.length} ${entries.length === 1 ? 'column' : 'columns'}: ${counts.join(', ')}.`];
  if (differing.length > 0) {
    const [{ name, difference }] = differing;
    const until = differing.reduce((earliest, entry) => Math.min(earliest, entry.until), Infinity);
    sentences.push(`The worst is ${name}, by ${percent(difference)}.`);
    if (differing.some(({ isRealAtFirst }) => isRealAtFirst)) sentences.push('Some differ from their first row on.');
    else sentences.push(`The first to pass 1% does so after t = ${formatNumber(until)}.`);
  }
  return sentences.join(' ');
}
