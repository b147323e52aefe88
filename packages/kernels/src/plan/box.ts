// The planner for a tree of equal blocks. One piece of code serves every block of every level: it gathers what it reads
// of the neighbours into windows, and is told on a tape where those lie.
import { triple } from '../formula/expr.js';
import type { Axis, Precision, Triple } from '../formula/expr.js';
import type { Program } from '../program/lower.js';
import { loadsOf } from '../program/step.js';
import type { Step } from '../program/step.js';
import { COORDINATES, withoutLets } from './written-out.js';

/** All that the planner knows of a tree. A block's sites lie together in an array, x fastest. */
export interface BoxShape {
  readonly dimensions: 1 | 2 | 3;
  /** Sites along each axis of a block. */
  readonly side: number;
  /** Of the root lattice. */
  readonly size: Triple;
  readonly spacing: Triple;
  readonly walls: readonly boolean[];
  precisionOf(array: string): Precision;
}

/** A block's copy of the planes of an array that are in use, with a margin of its neighbours' sites. Places count its own numbers. */
export interface Window {
  readonly precision: Precision;
  /** Where the block's first site lies in a thread's scratch. */
  readonly start: number;
  readonly stride: Triple;
  /** A power of two. The planes take these places in turn, so that they stay in L1. */
  readonly planes: number;
}

export interface BoxPass {
  readonly program: Program;
  readonly shape: BoxShape;
  /** Steps that read only their own site. A block takes them when it, or a neighbour, is first needed. */
  readonly leading: readonly Step[];
  readonly main: Step;
  /** By grid. */
  readonly windows: ReadonlyMap<number, Window>;
  readonly margin: Triple;
  /** The neighbours that it reads. */
  readonly directions: readonly Triple[];
  readonly scratchBytes: number;
}

/** The routines, and what follows a routine's number on the tape. They go on with PART, or with SOURCE for each direction. */
export const [LEADING, MAIN] = [0, 1];
export const BLOCK_OPERANDS = ['base', 'x0', 'y0', 'z0', 'level', 'place', 'thread'] as const;
/** The leading routine takes so many rows of so many planes from `base` on, and stores them together from `target` on. */
export const PART_OPERANDS = ['target', 'rows', 'planes'] as const;
export const SOURCE_OPERANDS = ['first', 'rowStride', 'planeStride'] as const;

/** Rows of a window start on a cache line. */
const LINE_BYTES = 64;

export function extentOf({ dimensions, side }: Pick<BoxShape, 'dimensions' | 'side'>): Triple {
  return triple((axis) => (axis < dimensions ? side : 1));
}

/** The axis whose coordinate a load stands for, if it does. */
export function coordinateIn(grid: number): Axis | undefined {
  return grid <= COORDINATES ? ((COORDINATES - grid) as Axis) : undefined;
}

export function neighbourLoads(step: Step): ReturnType<typeof loadsOf> {
  return loadsOf(step).filter(({ grid, offset }) => coordinateIn(grid) === undefined && offset.some(Boolean));
}

function directionsOf(offsets: readonly Triple[]): Triple[] {
  const all = Array.from({ length: 27 }, (_, code) => triple((axis) => (Math.floor(code / 3 ** axis) % 3) - 1));
  const leadsTo = (offset: Triple, direction: Triple): boolean =>
    direction.every((step, axis) => step === 0 || step === Math.sign(offset[axis]));
  return all.filter((direction) => direction.some(Boolean) && offsets.some((offset) => leadsTo(offset, direction)));
}

function passOf(program: Program, shape: BoxShape, leading: readonly Step[], main: Step): BoxPass {
  const loads = neighbourLoads(main);
  const margin = triple((axis) => Math.max(0, ...loads.map(({ offset }) => Math.abs(offset[axis]))));
  const [columns, rows] = extentOf(shape).map((sites, axis) => sites + 2 * margin[axis]);
  const planes = 2 ** Math.ceil(Math.log2(2 * margin[2] + 1));
  const windows = new Map<number, Window>();
  let scratchBytes = 0;
  for (const grid of new Set(loads.map((load) => load.grid))) {
    const precision = shape.precisionOf(program.grids[grid].name);
    const whole = (count: number): number =>
      Math.ceil((count * precision) / 8 / LINE_BYTES) * ((8 * LINE_BYTES) / precision);
    // One row's right margin shares a line with the next one's left.
    const stride: Triple = [1, whole(columns), whole(columns) * rows];
    const first = whole(margin[0]) + margin[1] * stride[1];
    windows.set(grid, { precision, start: (8 * scratchBytes) / precision + first, stride, planes });
    scratchBytes += ((whole(margin[0]) + stride[2] * planes) * precision) / 8;
  }
  return {
    program,
    shape,
    leading,
    main,
    windows,
    margin,
    directions: directionsOf(loads.map(({ offset }) => offset)),
    scratchBytes,
  };
}

/** Each stage that reads its neighbours ends a pass. */
export function boxPassesOf(program: Program, shape: BoxShape): BoxPass[] {
  const steps = program.stages.map(withoutLets);
  const ends = steps.flatMap((step, index) =>
    neighbourLoads(step).length > 0 || index === steps.length - 1 ? index : [],
  );
  return ends.map((end, pass) =>
    passOf(program, shape, steps.slice(pass === 0 ? 0 : ends[pass - 1] + 1, end), steps[end]),
  );
}
