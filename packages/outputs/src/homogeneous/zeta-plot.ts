import type { Figure } from '../report/page/content.js';
import type { ZetaRow } from './zeta.js';

const FIGURES = [
  { of: 'zeta', title: 'Curvature perturbation', label: 'ζ' },
  { of: 'logScaleFactor', title: 'Expansion until H_ref', label: 'ln a' },
  { of: 'fraction', title: "The curvaton's share of the energy at H_ref", label: 'r' },
] as const;

export function zetaFigures(key: string, rows: readonly ZetaRow[]): Figure[] {
  const x = rows.map(({ value }) => value);
  const hasErrors = rows.some(({ members }) => members > 1);
  return FIGURES.map(({ of, title, label }) => ({
    title,
    caption: hasErrors ? 'Means over the seeds, with their standard errors.' : undefined,
    x: { label: key },
    y: { label },
    series: [
      {
        name: label,
        x,
        y: rows.map((row) => row[of].mean),
        error: hasErrors ? rows.map((row) => row[of].error) : undefined,
        style: 'points',
      },
    ],
  }));
}
