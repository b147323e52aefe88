// Several sweeps of one program in a pass. Each trails the one before, and calls the same code with numbers of its own.
import type { Step } from '../program/step.js';
import type { Routine, RowRoutine } from './routines.js';
import { gapBetween, lagsOf } from './tasks.js';
import type { Task, Tasks } from './tasks.js';

/**
 * `count` sweeps, from the one at `place` in a series. Where rows wrap round, a sweep's place alone decides the row at
 * which it begins, and so the order of its sums. So no bit depends on how the series is cut into passes.
 */
export interface Repeat {
  readonly count: number;
  readonly place: number;
}
export const ONCE: Repeat = { count: 1, place: 0 };

export interface Repeated extends Tasks {
  /** How far a task trails the front at least. */
  leastLag(task: Task, loop: 'plane' | 'row'): number;
  /** The lag of a task that would begin at row 0. */
  readonly origin: number;
  /** A routine of the first sweep, as a later one calls it. */
  routineOf(routine: RowRoutine, sweep: number): RowRoutine;
}

/** One call of a routine, for one of the sweeps. */
export interface Caller {
  readonly index: number;
  readonly sweep: number;
  readonly routine: RowRoutine;
}

export function repeated({ tasks, scratch }: Tasks, { count, place }: Repeat): Repeated {
  const [grids, stages] = [1 + Math.max(0, ...scratch.keys()), 1 + Math.max(0, ...tasks.map(({ stage }) => stage))];
  const gridOf = (grid: number, sweep: number): number => (scratch.has(grid) ? grid + sweep * grids : grid);
  function copyOf(task: Task, sweep: number): Task {
    const moved = <T extends { grid: number }>(each: T): T => ({ ...each, grid: gridOf(each.grid, sweep) });
    const keyed = (reach: Task['reads']): Task['reads'] =>
      new Map([...reach].map(([grid, far]) => [gridOf(grid, sweep), far]));
    const operations = task.step.operations.map((each) => (each.kind === 'load' ? moved(each) : each));
    const step: Step = { ...task.step, operations, stores: task.step.stores.map(moved) };
    return { ...task, step, stage: task.stage + sweep * stages, reads: keyed(task.reads), awaits: keyed(task.awaits) };
  }
  const sweeps = Array.from({ length: count }, (_, sweep) =>
    sweep === 0 ? tasks : tasks.map((task) => copyOf(task, sweep)),
  );
  const all = sweeps.flat();

  const [plane, row] = (['plane', 'row'] as const).map((loop) => {
    const lags = [...lagsOf(tasks, loop).values()];
    const next = count + place > 1 ? tasks.map((task) => copyOf(task, 1)) : [];
    const needed = tasks.flatMap((earlier, at) =>
      next.map((later, index) => lags[at] + (gapBetween(earlier, later, loop) ?? -Infinity) - lags[index]),
    );
    return { lags, shift: Math.max(0, ...needed) };
  });
  return {
    tasks: all,
    scratch: new Map(
      sweeps.flatMap((_, sweep) => [...scratch].map(([grid, kind]) => [gridOf(grid, sweep), kind] as const)),
    ),
    origin: (row.lags.at(-1) ?? 0) - place * row.shift,
    leastLag(task, loop) {
      const [{ lags, shift }, index] = [{ plane, row }[loop], all.indexOf(task)];
      return lags[index % tasks.length] + shift * Math.floor(index / tasks.length);
    },
    routineOf: (routine, sweep) => ({
      ...routine,
      members: routine.members.map(({ task, operands }) => ({
        task: sweeps[sweep][tasks.indexOf(task)],
        operands: operands.map((each) =>
          each.kind === 'scratch' ? { ...each, grid: gridOf(each.grid, sweep) } : each,
        ),
      })),
    }),
  };
}

export function callersOf(routines: readonly Routine[], all: Repeated, { count }: Repeat): Caller[] {
  return Array.from({ length: count }, (_, sweep) =>
    routines.flatMap((routine, index) =>
      routine.kind === 'rows' ? { index, sweep, routine: all.routineOf(routine, sweep) } : [],
    ),
  ).flat();
}
