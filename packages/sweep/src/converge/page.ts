import { formatNumber } from '@viola-sim/core/toolkit';
import { writePage } from '@viola-sim/outputs/report';
import type { Column } from './compare.js';
import type { Design } from './design.js';
import { digestOf, entriesFor } from './digest.js';
import type { Entry } from './digest.js';
import { columnFigure, differenceFigure } from './figures.js';
import { aligned, percent } from './text.js';

const MOST_FIGURES = 120;

function listingOf(entries: readonly Entry[]): string {
  return aligned([
    ['column', 'verdict', 'difference', 'scatter', 'within 1% until', 'note'],
    ...entries.map(({ name, verdict, difference, scatter, until, note = '' }) => [
      name,
      verdict,
      percent(difference),
      Number.isNaN(scatter) ? '' : percent(scatter),
      formatNumber(until, 6),
      note,
    ]),
  ]);
}

export function writeConvergencePage(
  path: string,
  design: Design,
  { columns, notes, cost }: { columns: readonly Column[]; notes: readonly string[]; cost: string },
): void {
  const changes = design.changed
    .map(({ name, title }) => ({ title, entries: entriesFor(name, columns) }))
    .filter(({ entries }) => entries.length > 0);
  const drawn = columns.slice(0, MOST_FIGURES);
  const left = columns.length - drawn.length;
  writePage(path, {
    title: `${design.source.name}: convergence`,
    facts: changes.map(({ title, entries }) => [`With ${title}`, digestOf(entries, design.chance)]),
    notes: [...notes, ...(left > 0 ? [`The last ${left} columns are listed, but have no figure of their own.`] : [])],
    chapters: [
      {
        title: 'Differences',
        figures: changes.map(({ title, entries }) => differenceFigure(title, entries)),
      },
      {
        title: 'Verdicts',
        listings: [
          ...changes.map(({ title, entries }) => ({ title: `With ${title}`, text: listingOf(entries), folded: true })),
          { title: 'The runs', text: cost },
        ],
      },
      ...[...new Set(drawn.map(({ table }) => table))].map((title) => ({
        title,
        figures: drawn.filter(({ table }) => table === title).map((column) => columnFigure(design, column)),
      })),
    ],
  });
}
