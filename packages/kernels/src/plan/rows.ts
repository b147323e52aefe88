// The order of a plane's rows. A front moves along them, and each task works as many rows behind it as it must trail.
import type { Program } from '../program/lower.js';
import { loadsOf } from '../program/step.js';
import { along, axesOf, bandsOf, modulo } from './block.js';
import type { Block, Machine } from './block.js';
import type { Pass } from './passes.js';
import type { Repeated } from './repeats.js';
import { lagsOf, writes } from './tasks.js';
import type { Task } from './tasks.js';

/** From the first up to the second. */
export type Span = readonly [number, number];

export interface RowPlan {
  readonly planeLags: ReadonlyMap<Task, number>;
  readonly rowLags: ReadonlyMap<Task, number>;
  /** Where the front is while a task works. */
  activeAt(task: Task): Span;
  /** Stretches of the front. A tile goes through all planes before the next begins, and is cut into runs. */
  readonly tiles: readonly { readonly span: Span; readonly runs: readonly Span[] }[];
  readonly tileRows: number;
  /** Where the front is at the start of each of a task's bands, and at the end of the last. */
  bandEdges(task: Task): readonly number[];
  /** The rows of a scratch grid that lie together in memory with this one. */
  cellOf(grid: number, row: number): Span;
  /** A row's own number, where rows wrap round. */
  wrapped(row: number): number;
}

const FEWEST_TILE_ROWS = 8;
const LEVEL_3_TILE_BYTES = 4e6;

/**
 * The planes of a tile that are in use at one time should stay in the cache: in L2 where that is large enough, and
 * otherwise in a core's share of L3, since small tiles break up the streams from memory.
 */
function rowsThatFit(bytesPerRow: number, level2: number): number {
  const inLevel2 = level2 / 2 / bytesPerRow;
  if (level2 >= 2 ** 20 && inLevel2 >= 2 * FEWEST_TILE_ROWS) return inLevel2;
  return Math.max(FEWEST_TILE_ROWS, LEVEL_3_TILE_BYTES / bytesPerRow);
}

/** How many planes lie between each grid's first use and its last. */
function planesInUse(lags: ReadonlyMap<Task, number>): number[] {
  const uses = new Map<number, number[]>();
  for (const [{ reads, step }, lag] of lags) {
    for (const [grid, { plane }] of reads) uses.set(grid, [...(uses.get(grid) ?? []), lag - plane, lag + plane]);
    for (const { grid } of step.stores) uses.set(grid, [...(uses.get(grid) ?? []), lag]);
  }
  return [...uses.values()].map((at) => Math.max(...at) - Math.min(...at) + 1);
}

function spansBetween(edges: Iterable<number>): Span[] {
  const sorted = [...new Set(edges)].toSorted((a, b) => a - b);
  return sorted.slice(1).map((edge, index) => [sorted[index], edge]);
}

export function planRows({ tasks }: Pass, all: Repeated, program: Program, block: Block, machine: Machine): RowPlan {
  const rows = block.extent.row;
  const hasWalls = block.walls[axesOf(block).row];
  const wrapped = (row: number): number => (hasWalls ? row : modulo(row, rows));
  const isWhole = tasks.length === all.tasks.length;
  const planeLags = lagsOf(tasks, 'plane', (task) => (isWhole ? all.leastLag(task, 'plane') : 0));
  // Those of the whole program, so that the order of a sum's rows does not depend on how it is cut into passes.
  const rowLags = lagsOf(all.tasks, 'row', (task) => all.leastLag(task, 'row'));
  const lagOf = (task: Task): number => rowLags.get(task) as number;
  // Where rows wrap round, a task starts as far on as it trails, so that it never needs a row that is still to come.
  const activeAt = (task: Task): Span =>
    hasWalls
      ? [lagOf(task) - task.margin.row, lagOf(task) + rows + task.margin.row]
      : [2 * lagOf(task) - all.origin, 2 * lagOf(task) - all.origin + rows];

  const inUse = planesInUse(planeLags);
  const bytesPerRow = (inUse.reduce((total, count) => total + count, 0) * block.extent.column * program.precision) / 8;
  const tileCount = Math.max(1, ...inUse) === 1 ? 1 : Math.ceil(rows / rowsThatFit(bytesPerRow, machine.cacheBytes));
  const tileRows = Math.ceil(rows / tileCount);
  const limits = tasks.flatMap(activeAt);
  const [first, last] = [Math.min(...limits), Math.max(...limits)];
  // Tiles divide the last task's rows evenly.
  const start = activeAt(all.tasks.at(-1) as Task)[0];
  const cuts = Array.from({ length: tileCount - 1 }, (_, index) => start + (index + 1) * tileRows).filter(
    (cut) => cut > first && cut < last,
  );

  // Rows that a later tile reads again lie apart from the others, whose memory can then be used for the next plane.
  const cells = new Map<number, Map<number, Span>>();
  for (const [grid, { depth, rules }] of all.scratch) {
    const edges = tasks.flatMap((task) => {
      const reach = writes(task, grid) ? 0 : task.reads.get(grid)?.row;
      if (reach === undefined) return [];
      return [...activeAt(task), ...cuts].flatMap((at) => [at - lagOf(task) - reach, at - lagOf(task) + reach]);
    });
    const ghosts = Array.from({ length: rules ? depth.row : 0 }, (_, layer) => [-layer, rows + layer]).flat();
    const inside = [...edges.map(wrapped), ...ghosts].filter((row) => row > -depth.row && row < rows + depth.row);
    const byRow = new Map<number, Span>();
    for (const span of spansBetween([-depth.row, ...inside, rows + depth.row]))
      for (let row = span[0]; row < span[1]; row++) byRow.set(row, span);
    cells.set(grid, byRow);
  }
  const cellOf = (grid: number, row: number): Span => cells.get(grid)?.get(wrapped(row)) as Span;

  const bands = bandsOf(block);
  const bandEdges = (task: Task): number[] => {
    const [from, to] = activeAt(task);
    return [from, ...Array.from({ length: bands.count - 1 }, (_, band) => from + (band + 1) * bands.rows), to];
  };
  const banded = tasks.filter((task) => task.step.results.length > 0 || task === tasks.at(-1));
  const breaks = new Set([...limits, ...cuts, ...banded.flatMap(bandEdges)]);
  for (const task of tasks) {
    const [from, to] = activeAt(task);
    const loads = loadsOf(task.step).map(({ grid, offset }) => ({ grid, step: along(block, offset).row }));
    for (const { grid, step } of [...loads, ...task.step.stores.map((store) => ({ grid: store.grid, step: 0 }))]) {
      for (let at = from; all.scratch.has(grid) && at < to; at++) {
        const row = at - lagOf(task) + step;
        if (cellOf(grid, row)[0] === wrapped(row)) breaks.add(at);
      }
    }
  }
  const tiles = spansBetween([first, ...cuts, last]).map((span) => ({
    span,
    runs: spansBetween([...breaks].filter((at) => at >= span[0] && at <= span[1])),
  }));
  return { planeLags, rowLags, activeAt, tiles, tileRows, bandEdges, cellOf, wrapped };
}
