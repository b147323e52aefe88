// What an emitter writes, and what the tape tells it: a routine works on a run of rows, whose places are its operands.
import type { Axis, Triple } from '../formula/expr.js';
import type { Program } from '../program/lower.js';
import { HERE, loadsOf } from '../program/step.js';
import { along, axesOf } from './block.js';
import type { ArrayLayout, Block } from './block.js';
import type { RowPlan } from './rows.js';
import type { Task, Tasks } from './tasks.js';

/** A number on the tape. `step` counts from the task's own site. */
export type Operand =
  /** 1 if the task works in this run; its first row; the lattice's index of its plane, or of a piece's first site. */
  | { readonly kind: 'active' | 'row' | 'plane' }
  /** Where a plane of the arrays of one layout starts, or the run's first row of a scratch grid. */
  | { readonly kind: 'array'; readonly layout: number; readonly step: number }
  | { readonly kind: 'scratch'; readonly grid: number; readonly step: readonly [plane: number, row: number] }
  /** Where the plane's totals wait in scratch; 1 if this run begins them; and their place among the results, or −1. */
  | { readonly kind: 'totals' | 'begins' | 'results' }
  /** For prefetching: where the run's first row would start if nothing wrapped, and the tile's rows left and in all. */
  | { readonly kind: 'stream'; readonly layout: number }
  | { readonly kind: 'rowsLeft' | 'tileRows' }
  /** For a site beyond an end of a piece of line: where its value, or its mirror, lies; its edge; its layer, or −1. */
  | { readonly kind: 'mirror' | 'edge' | 'layer'; readonly site: number };

export interface Member {
  readonly task: Task;
  readonly operands: readonly Operand[];
}

/** Takes its members in turn on each row. */
export interface RowRoutine {
  readonly kind: 'rows';
  readonly columns: number;
  readonly members: readonly Member[];
  /** For each array that is streamed from memory: how far ahead of the last member it is first used. */
  readonly streams: readonly { readonly grid: number; readonly plane: number; readonly row: number }[];
}

/** Fills rows of a window that lie beyond a wall. */
export interface GhostRoutine {
  readonly kind: 'ghosts';
  readonly grid: number;
  readonly axis: Axis;
  readonly side: 0 | 1;
}
export const GHOST_OPERANDS = ['target', 'mirror', 'edge', 'layer', 'row', 'plane'] as const;

/** On the tape, a routine's number and the count of rows come before its operands. */
export type Routine = RowRoutine | GhostRoutine;

/** Arrays of one layout share the indices of their rows, which saves registers. */
export interface Layouts {
  readonly distinct: readonly ArrayLayout[];
  /** By grid. */
  readonly of: ReadonlyMap<number, ArrayLayout & { readonly index: number }>;
}

export function layoutsOf({ grids }: Program, block: Block): Layouts {
  const distinct: ArrayLayout[] = [];
  const of = new Map<number, ArrayLayout & { index: number }>();
  grids.forEach(({ name, isArray }, grid) => {
    if (!isArray) return;
    const layout = block.layoutOf(name);
    const known = distinct.findIndex((other) =>
      (['start', 'planeStride', 'rowStride'] as const).every((key) => other[key] === layout[key]),
    );
    of.set(grid, { ...layout, index: known < 0 ? distinct.push(layout) - 1 : known });
  });
  return { distinct, of };
}

/** The operand that holds the place of a grid's row. */
export function rowOperand(grid: number, offset: Triple, layouts: Layouts, block: Block): Operand {
  const { plane, row } = along(block, offset);
  const layout = layouts.of.get(grid)?.index;
  return layout === undefined ? { kind: 'scratch', grid, step: [plane, row] } : { kind: 'array', layout, step: plane };
}

/** A name for a variable, which tells an operand from the others of its member. */
export function nameOf(operand: Operand): string {
  return Object.values(operand).flat().join('_').replaceAll('-', 'm');
}

/** The sites beyond both ends of a row of `columns`. */
export function sitesBeyond(columns: number, depth: number): number[] {
  return Array.from({ length: depth }, (_, layer) => [-1 - layer, columns + layer]).flat();
}

function memberOf(task: Task, columns: number, extra: readonly Operand[], layouts: Layouts, block: Block): Member {
  const { step, isWindow, margin } = task;
  const places = [...loadsOf(step), ...step.stores.map(({ grid }) => ({ grid, offset: HERE }))];
  const gathered = block.dimensions === 1 && isWindow ? sitesBeyond(columns, margin.column) : [];
  const operands: Operand[] = [
    ...(['active', 'row', 'plane'] as const).map((kind) => ({ kind })),
    ...places.map(({ grid, offset }) => rowOperand(grid, offset, layouts, block)),
    ...(step.results.length > 0 ? (['totals', 'begins', 'results'] as const) : []).map((kind) => ({ kind })),
    ...gathered.flatMap((site) =>
      (block.walls[0] ? (['mirror', 'edge', 'layer'] as const) : (['mirror'] as const)).map((kind) => ({ kind, site })),
    ),
    ...extra,
  ];
  return { task, operands: [...new Map(operands.map((operand) => [nameOf(operand), operand])).values()] };
}

function streamsOf({ planeLags, rowLags }: RowPlan, layouts: Layouts): RowRoutine['streams'] {
  const last = [...planeLags.keys()].at(-1) as Task;
  const lead = (lags: ReadonlyMap<Task, number>, task: Task): number => (lags.get(last) ?? 0) - (lags.get(task) ?? 0);
  return [...layouts.of.keys()].flatMap((grid) => {
    const uses = [...planeLags.keys()]
      .filter(({ reads, step }) => reads.has(grid) || step.stores.some((store) => store.grid === grid))
      .map((task) => ({
        grid,
        plane: lead(planeLags, task) + (task.reads.get(grid)?.plane ?? 0),
        row: lead(rowLags, task),
      }));
    return uses.toSorted((a, b) => b.plane - a.plane).slice(0, 1);
  });
}

export function routinesOf(rows: RowPlan, { scratch }: Tasks, layouts: Layouts, block: Block): Routine[] {
  const tasks = [...rows.planeLags.keys()];
  if (block.dimensions === 1) {
    // The tasks of one moment may be on pieces of different lengths.
    return tasks.flatMap((task) =>
      [...new Set([block.extent.column, block.lastColumns])].map((columns) => ({
        kind: 'rows' as const,
        columns,
        members: [memberOf(task, columns, [], layouts, block)],
        streams: [],
      })),
    );
  }
  const columns = block.extent.column;
  const streams = block.extent.row > 1 ? streamsOf(rows, layouts) : [];
  const forPrefetches = streams.flatMap(({ grid }): Operand[] => [
    { kind: 'stream', layout: layouts.of.get(grid)?.index as number },
    { kind: 'rowsLeft' },
    { kind: 'tileRows' },
  ]);
  const members = tasks.map((task) =>
    memberOf(task, columns, task === tasks.at(-1) ? forPrefetches : [], layouts, block),
  );
  const windows = tasks.flatMap(({ isWindow, step }) => (isWindow ? step.stores[0].grid : []));
  const ghosts = windows.flatMap((grid) =>
    (['row', 'plane'] as const)
      .filter((loop) => scratch.get(grid)?.rules && scratch.get(grid)?.depth[loop])
      .flatMap((loop) =>
        ([0, 1] as const).map((side) => ({ kind: 'ghosts' as const, grid, axis: axesOf(block)[loop], side })),
      ),
  );
  return [{ kind: 'rows', columns, members, streams }, ...ghosts];
}
