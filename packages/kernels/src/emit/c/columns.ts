// Loads, stores and loops along a row, a vector at a time.
import type { Precision } from '../../formula/expr.js';
import { modulo } from '../../plan/block.js';
import { sequence } from '../places.js';

/** A vector of sites: at the loop's `column`, or at a fixed one. Only its first `valid` lanes count. */
export interface Vector {
  readonly lanes: number;
  readonly valid: number;
  readonly fixed?: number;
}

/** A row in memory. */
export interface Row {
  /** The pointer, and the index at which the row starts. */
  readonly memory: string;
  readonly start: string;
  readonly precision: Precision;
  /** Its length, if a neighbour past one end is found at the other. */
  readonly wrapsAt?: number;
  /** Whether to make a neighbour's vector from two aligned ones. */
  readonly splices?: boolean;
}

/** Lanes past the row's end repeat its last site, so that they compute something harmless. */
export function byLane({ lanes, valid }: Vector, lane: (index: number) => string | number): string {
  return `(vec){${sequence(lanes, (index) => lane(Math.min(index, valid - 1))).join(', ')}}`;
}

function vectorAt({ memory, start, precision }: Row, column: string | number): string {
  return `*(stored${precision} *)(${memory} + ${start} + ${column})`;
}

export function emitLoad(row: Row, vector: Vector, step: number): string {
  const { lanes, valid, fixed } = vector;
  const { wrapsAt, splices } = row;
  const whole = (column: string | number): string => `__builtin_convertvector(${vectorAt(row, column)}, vec)`;
  const splice = (low: string, high: string, shift: number): string =>
    `SHUFFLE(${low}, ${high}, ${sequence(lanes, (lane) => shift + lane).join(', ')})`;
  if (fixed === undefined) {
    const shift = modulo(step, lanes);
    if (shift === 0 || !splices) return whole(`column + ${step}`);
    return splice(whole(`column + ${step - shift}`), whole(`column + ${step - shift + lanes}`), shift);
  }
  const source = (lane: number): number => (wrapsAt ? modulo(fixed + lane + step, wrapsAt) : fixed + lane + step);
  if (valid < lanes) return byLane(vector, (lane) => `${row.memory}[${row.start} + ${source(lane)}]`);
  const first = source(0);
  if (!wrapsAt || source(lanes - 1) === first + lanes - 1) return whole(first);
  return splice(whole(wrapsAt - lanes), whole(0), first - wrapsAt + lanes);
}

export function emitStore(row: Row, { lanes, valid }: Vector, value: string): string {
  if (valid === lanes) return `${vectorAt(row, 'column')} = __builtin_convertvector(${value}, vec${row.precision});`;
  return sequence(valid, (lane) => `${row.memory}[${row.start} + column + ${lane}] = ${value}[${lane}];`).join(' ');
}

/**
 * A loop over the columns from `first` up to `last`. Vectors within `edge` sites of the ends, those before column 0,
 * and a last partial one are written out singly.
 */
export function emitColumns(
  [first, last]: readonly [number, number],
  edge: number,
  lanes: number,
  emit: (vector: Vector) => string,
): string {
  const loopBegin = Math.ceil(edge / lanes) * lanes;
  const loopEnd = Math.floor((last - edge) / lanes) * lanes;
  const parts: string[] = [];
  for (let column = first; column < last;) {
    const isLoop = column === loopBegin && column < loopEnd;
    const valid = Math.min(lanes, (column < 0 ? 0 : last) - column);
    parts.push(
      isLoop
        ? `for (long column = ${loopBegin}; column < ${loopEnd}; column += ${lanes}) {\n${emit({ lanes, valid })}\n}`
        : `{ const long column = ${column};\n${emit({ lanes, valid, fixed: column })}\n}`,
    );
    column = isLoop ? loopEnd : column + valid;
  }
  return parts.join('\n');
}
