// A program as tasks: steps that can each follow the earlier ones at a distance, working in place.
import type { Precision, Triple } from '../formula/expr.js';
import { stageReach } from '../program/lower.js';
import type { Faces, Program, Stage } from '../program/lower.js';
import { HERE, reachOf } from '../program/step.js';
import type { Step } from '../program/step.js';
import { along, axesOf, wrapsColumns } from './block.js';
import type { Block, Machine, PerLoop } from './block.js';

/** A grid that lives in a few planes of scratch: a `let`, or a window. */
export interface ScratchGrid {
  readonly precision: Precision;
  /** How many sites beyond the walls, or beyond the ends of a piece of line, are read. */
  readonly depth: PerLoop<number>;
  /** Sites before the first of each row, and from one row to the next. */
  readonly pad: number;
  readonly stride: number;
  /** How a window's ghost sites follow from its other sites. Without rules they are copied from the array's. */
  readonly rules?: Faces<Step>;
}

export interface Task {
  readonly stage: number;
  readonly step: Step;
  /** The step copies an array into a window: a stage reads its old values there, and the sites beyond the walls. */
  readonly isWindow: boolean;
  /** How many sites beyond the walls it works on. */
  readonly margin: PerLoop<number>;
  /** How far it reads, by grid. */
  readonly reads: ReadonlyMap<number, PerLoop<number>>;
  /** The same, out to the sites that its ghost sites mirror. */
  readonly awaits: ReadonlyMap<number, PerLoop<number>>;
}

export interface Tasks {
  readonly tasks: readonly Task[];
  /** By grid. Windows are numbered after the program's own grids. */
  readonly scratch: ReadonlyMap<number, ScratchGrid>;
}

/** Rows of scratch start on a cache line, and so on a whole vector. */
const LINE_BITS = 512;
const NOWHERE: PerLoop<number> = { plane: 0, row: 0, column: 0 };

function redirected(step: Step, windows: ReadonlyMap<number, number>): Step {
  const operations = step.operations.map((operation) =>
    operation.kind === 'load' ? { ...operation, grid: windows.get(operation.grid) ?? operation.grid } : operation,
  );
  return { ...step, operations };
}

export function tasksOf(program: Program, block: Block, { language }: Machine): Tasks {
  const { grids } = program;
  const axes = axesOf(block);
  const tasks: Task[] = [];
  const scratch = new Map<number, ScratchGrid>();
  let gridCount = grids.length;

  const depthOf = (reach: Triple = HERE): PerLoop<number> => ({
    plane: block.walls[axes.plane] ? reach[axes.plane] : 0,
    row: block.walls[axes.row] ? reach[axes.row] : 0,
    column: wrapsColumns(block) ? 0 : reach[axes.column],
  });

  function addScratch(grid: number, precision: Precision, depth: PerLoop<number>, rules?: Faces<Step>): void {
    const whole = (sites: number): number => Math.ceil((sites * precision) / LINE_BITS) * (LINE_BITS / precision);
    const pad = whole(depth.column);
    scratch.set(grid, { precision, depth, pad, stride: pad + whole(block.lastColumns + depth.column), rules });
  }

  function addWindow(stage: number, array: number, depth: PerLoop<number>): number {
    const { name, rules } = grids[array];
    const grid = gridCount++;
    const pieces = block.dimensions === 1 ? Math.ceil(depth.column / block.extent.column) : 0;
    const reads = new Map([[array, { ...NOWHERE, plane: pieces }]]);
    const step: Step = {
      operations: [{ kind: 'load', grid: array, offset: HERE }],
      stores: [{ grid, value: 0 }],
      results: [],
    };
    addScratch(grid, block.layoutOf(name).precision, depth, rules);
    const margin = rules ? { ...NOWHERE, column: depth.column } : depth;
    tasks.push({ stage, step, isWindow: true, margin, reads, awaits: reads });
    return grid;
  }

  function addStage(steps: Stage, stage: number): void {
    const reach = stageReach(steps);
    const main = steps.at(-1) as Step;
    const mainReach = reachOf(main);
    const windows = new Map<number, number>();
    for (const [grid, distances] of reach) {
      const depth = depthOf(distances);
      const isOverwritten = main.stores.some((store) => store.grid === grid) && mainReach.get(grid)?.some(Boolean);
      if (grids[grid].isArray && (isOverwritten || Object.values(depth).some(Boolean)))
        windows.set(grid, addWindow(stage, grid, depth));
    }
    for (const original of steps) {
      const step = redirected(original, windows);
      const depths = original === main ? [] : step.stores.map(({ grid }) => depthOf(reach.get(grid)));
      const deepest = (loop: keyof PerLoop<number>): number => Math.max(0, ...depths.map((depth) => depth[loop]));
      const margin = { plane: deepest('plane'), row: deepest('row'), column: deepest('column') };
      for (const { grid } of original === main ? [] : step.stores)
        addScratch(grid, language === 'js' ? 64 : program.precision, margin);
      const reads = new Map([...reachOf(step)].map(([grid, distances]) => [grid, along(block, distances)]));
      const awaits = new Map(
        [...reads].map(([grid, { plane, row, column }]) => {
          const mirrors = scratch.get(grid)?.rules ? 2 : 0;
          return [grid, { plane: plane + mirrors * margin.plane, row: row + mirrors * margin.row, column }];
        }),
      );
      tasks.push({ stage, step, isWindow: false, margin, reads, awaits });
    }
  }

  program.stages.forEach(addStage);
  return { tasks, scratch };
}

export function writes({ step }: Task, grid: number): boolean {
  return step.stores.some((store) => store.grid === grid);
}

/**
 * How far `later` must trail `earlier`: by what it reads of that one's results, and by what that one reads of the
 * values that it overwrites. Undefined if they have no order.
 */
export function gapBetween(earlier: Task, later: Task, loop: 'plane' | 'row'): number | undefined {
  const gaps = [
    ...[...later.awaits].flatMap(([grid, reach]) => (writes(earlier, grid) ? reach[loop] : [])),
    ...[...earlier.awaits].flatMap(([grid, reach]) => (writes(later, grid) ? reach[loop] : [])),
    ...earlier.step.stores.flatMap(({ grid }) => (writes(later, grid) ? 0 : [])),
  ];
  return gaps.length > 0 ? Math.max(...gaps) : undefined;
}

/** How far each task trails the front. */
export function lagsOf(
  tasks: readonly Task[],
  loop: 'plane' | 'row',
  least: (task: Task) => number = () => 0,
): Map<Task, number> {
  const lags = new Map<Task, number>();
  for (const task of tasks) {
    const trailing = [...lags].map(([earlier, lag]) => lag + (gapBetween(earlier, task, loop) ?? -Infinity));
    lags.set(task, Math.max(least(task), ...trailing));
  }
  return lags;
}
