// A task's results, in C. Each lane adds up its own column of every row, and the lanes are added at the plane's end.
import type { ResultKind } from '../../program/program.js';
import type { Program } from '../../program/lower.js';
import type { Step } from '../../program/step.js';
import { TOTALS_PER_RESULT } from '../../plan/tape.js';
import { sequence } from '../places.js';
import type { Places } from '../places.js';
import type { Vector } from './columns.js';

/** In a 32-bit kernel, each lane adds up this many sites' terms before it widens them to join the 64-bit sum. */
const TERMS_BEFORE_WIDENING = 16;

export const FIRST: Readonly<Record<ResultKind, string>> = {
  means: '0',
  minima: '__builtin_inf()',
  maxima: '-__builtin_inf()',
};

/** A value that is not a number wins, and is never displaced. */
export function extremeFunctions(lanes: number): string {
  return Object.entries({ minima: '<', maxima: '>' })
    .map(
      ([kind, comparison]) => `INLINE vec join_${kind}(vec best, vec x) {
  const bits wins = (bits)(x ${comparison} best) | (bits)(x != x);
  return (vec)((wins & (bits)x) | (~wins & (bits)best));
}
INLINE double of_${kind}(vec x) {
  for (int lane = 1; lane < ${lanes}; lane++) x = join_${kind}(x, SPLAT(x[lane]));
  return x[0];
}`,
    )
    .join('\n');
}

export interface Totals {
  readonly beforeRows: string;
  /** `splits` lets the two halves of a sum join the total one by one, so that each can be a fused multiply-add. */
  add(vector: Vector, splits: boolean): string;
  readonly afterRows: string;
}

export function totalsOf(step: Step, { results, precision }: Program, places: Places, columns: number): Totals {
  if (step.results.length === 0) return { beforeRows: '', add: () => '', afterRows: '' };
  const [active, totals, begins, at] = (['active', 'totals', 'begins', 'results'] as const).map((kind) =>
    places.operand({ kind }),
  );
  const own = step.results.map(({ index, value }, place) => ({
    index,
    value,
    kind: results[index].kind,
    partial: `partial${index}`,
    total: `total${index}`,
    saved: `((double *)scratch + ${totals} + ${place * TOTALS_PER_RESULT})`,
  }));
  const means = own.filter(({ kind }) => kind === 'means');
  const extremes = own.filter(({ kind }) => kind !== 'means');
  const isNarrow = precision === 32;
  const beforeRows = [
    ...own.map(({ kind, partial }) => `vec ${partial} = SPLAT(${FIRST[kind]});`),
    ...means.map(({ total }) => (isNarrow ? `wide ${total} = {0};` : '')),
    `if (${active} && !${begins}) {`,
    ...means.map(({ partial, total, saved }) => `${isNarrow ? total : partial} = *(wide *)${saved};`),
    ...extremes.map(({ partial, saved }) => `${partial} = SPLAT(*${saved});`),
    '}',
  ];
  const afterRows = [
    `if (${active} && ${at} < 0) {`,
    ...means.map(({ partial, total, saved }) => `*(wide *)${saved} = ${isNarrow ? total : partial};`),
    ...extremes.map(({ kind, partial, saved }) => `*${saved} = of_${kind}(${partial});`),
    `} else if (${active}) {`,
    ...means.map(
      ({ index, partial, total }) => `results[${at} + ${index}] = add_lanes(${isNarrow ? total : partial});`,
    ),
    ...extremes.map(({ index, kind, partial }) => `results[${at} + ${index}] = of_${kind}(${partial});`),
    '}',
  ];

  function add({ lanes, valid }: Vector, splits: boolean): string {
    const masked = (value: number): string =>
      valid < lanes
        ? `(vec){${sequence(lanes, (lane) => (lane < valid ? `v${value}[${lane}]` : 0)).join(', ')}}`
        : `v${value}`;
    const sums = means.flatMap(({ value, partial }) => {
      const last = step.operations[value];
      const parts = splits && last.kind === 'binary' && last.operator === 'add' ? [last.left, last.right] : [value];
      return parts.map((part) => `${partial} += ${masked(part)};`);
    });
    const isDue = `(column + ${lanes}) % ${TERMS_BEFORE_WIDENING * lanes} == 0 || column + ${lanes} >= ${columns}`;
    const widening = means.map(({ partial, total }) => `${total} += widen(${partial}); ${partial} = SPLAT(0);`);
    return [
      ...sums,
      ...extremes.map(({ kind, partial, value }) => `${partial} = join_${kind}(${partial}, v${value});`),
      isNarrow && means.length > 0 ? `if (__builtin_expect(${isDue}, 0)) { ${widening.join('\n')} }` : '',
    ].join('\n');
  }
  return { beforeRows: beforeRows.join('\n'), add, afterRows: afterRows.join('\n') };
}
