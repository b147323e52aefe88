// Which tasks share a pass over memory, and what a pass needs of the neighbouring blocks.
import type { Block } from './block.js';
import { writes } from './tasks.js';
import type { Task, Tasks } from './tasks.js';

export interface Pass {
  readonly tasks: readonly Task[];
  /** The first tasks, which read no other plane. They are done ahead on the planes that other threads and ranks read. */
  readonly leading: readonly Task[];
  /** How many planes of the halo each task computes again, so that one exchange serves the whole pass. */
  readonly overlap: ReadonlyMap<Task, number>;
  /** How many sites deep each array's halo must be filled, once the leading tasks are done. */
  readonly halos: ReadonlyMap<number, number>;
  /** The arrays whose ghost zones it reads, which must be filled before it. */
  readonly ghostZones: readonly number[];
}

function readsGhostZones({ isWindow, step }: Task, { scratch }: Tasks, { walls, dimensions }: Block): boolean {
  const window = isWindow ? scratch.get(step.stores[0].grid) : undefined;
  if (!window || window.rules) return false;
  const { plane, row, column } = window.depth;
  return plane + row > 0 || (column > 0 && (dimensions > 1 || walls[0]));
}

function passOf(tasks: readonly Task[], all: Tasks, block: Block): Pass {
  const first = tasks.findIndex(({ awaits }) => [...awaits.values()].some(({ plane }) => plane > 0));
  const overlap = new Map<Task, number>();
  const needed = new Map<number, number>();
  for (const task of tasks.toReversed()) {
    if (first < 0 || task.stage < tasks[first].stage) break;
    const planes = Math.max(0, ...task.step.stores.map(({ grid }) => needed.get(grid) ?? 0));
    overlap.set(task, planes);
    for (const [grid, { plane }] of task.reads) {
      const depth = block.dimensions === 1 && task.isWindow ? task.margin.column : planes + plane;
      needed.set(grid, Math.max(needed.get(grid) ?? 0, depth));
    }
  }
  const arraysRead = (task: Task): number[] => [...task.reads.keys()];
  return {
    tasks,
    leading: first < 0 ? tasks : tasks.slice(0, first),
    overlap,
    halos: new Map([...needed].filter(([grid, depth]) => depth > 0 && !all.scratch.has(grid))),
    ghostZones: [...new Set(tasks.filter((task) => readsGhostZones(task, all, block)).flatMap(arraysRead))],
  };
}

function isSound({ tasks, overlap, halos }: Pass, all: Tasks, block: Block): boolean {
  const readsStaleGhosts = tasks.some(
    (task, index) =>
      readsGhostZones(task, all, block) &&
      tasks.slice(0, index).some((earlier) => [...task.reads.keys()].some((grid) => writes(earlier, grid))),
  );
  if (readsStaleGhosts) return false;
  if (block.haloDepth === 0) return true;
  // A line's halo is no whole piece, so nothing can be computed there.
  if (block.dimensions === 1 && [...overlap.values()].some(Boolean)) return false;
  return [...halos.values()].every((depth) => depth <= block.haloDepth);
}

/** One pass takes all stages, unless the halos are too thin for them, or ghost zones must be filled in between. */
export function passesOf(all: Tasks, block: Block): Pass[] {
  const passes: Pass[] = [];
  for (const stage of new Set(all.tasks.map((task) => task.stage))) {
    const own = all.tasks.filter((task) => task.stage === stage);
    const last = passes.at(-1);
    const joined = last && passOf([...last.tasks, ...own], all, block);
    if (joined && isSound(joined, all, block)) passes[passes.length - 1] = joined;
    else passes.push(passOf(own, all, block));
  }
  return passes;
}
