// What each thread does when, in one pass over a tree's blocks.
import { extentOf, LEADING, MAIN } from '@viola-sim/kernels/plan/box';
import type { BoxPass } from '@viola-sim/kernels/plan/box';
import type { Triple } from '@viola-sim/kernels/formula/expr';
import { split } from '../parallel/thread-protocol.js';
import type { TreeMemory } from './memory.js';
import { sourcesAlong } from './neighbours.js';
import type { Reading } from './neighbours.js';
import type { Supply } from './supply.js';
import { beside, combinations } from './tree.js';
import type { Node } from './tree.js';

/** The leading steps that must be done before any block's main step, and all the rest. */
type Tapes = Record<'edges' | 'rest', number[]>;

/** Along x, where a face takes half of a block's cache lines, the neighbours are the last block and the next. */
function alongRows({ at: a }: Node, { at: b }: Node): number {
  return a[2] - b[2] || a[1] - b[1] || a[0] - b[0];
}

/** Whether its leading step can be done on a copy of a face, which spares the neighbour there a trip from memory. */
function leadsFaces({ leading, shape, directions }: BoxPass): boolean {
  const [step, ...others] = leading;
  const knowsPlace = step?.operations.some(
    (each) => each.kind === 'coordinate' || (each.kind === 'load' && each.grid < 0),
  );
  const isPlain = step?.results.length === 0 && others.length === 0 && !knowsPlace;
  return isPlain && shape.dimensions === 3 && directions.every((direction) => direction.filter(Boolean).length === 1);
}

/** By thread. The blocks' results lie in the order of `blocks`, from `firstResult` on. */
export function boxTapes(
  pass: BoxPass,
  blocks: readonly (readonly Node[])[],
  firstResult: number,
  memory: TreeMemory,
  supply: Supply,
  how: Pick<Reading, 'isFlux' | 'ignoresFiner' | 'whole'>,
): Tapes[] {
  const { tree, pools, services } = memory;
  const { program, leading, main, windows, margin, directions } = pass;
  const { side } = tree.shape;
  const extent = extentOf(tree.shape);
  const places = new Map<Node, number>();
  for (const level of blocks)
    for (const block of level) places.set(block, firstResult + places.size * program.results.length);
  const own = blocks.map((level) => memory.own([level]));
  const shares = Array.from({ length: services.threads.count }, (_, thread) =>
    own.flatMap((level) => {
      const { begin, end } = split(level.length, services.threads.count, thread);
      return level.slice(begin, end).toSorted(alongRows);
    }),
  );
  const threadOf = new Map<Node | undefined, number>();
  shares.forEach((share, thread) => share.forEach((block) => threadOf.set(block, thread)));
  const overwrites = main.stores.some(({ grid }) => windows.has(grid));
  const sources = directions.map((direction) =>
    sourcesAlong(memory, supply, direction, { ...how, margin, overwrites }),
  );

  // Prolongation and restriction read far, so the leading steps are then done on all blocks first.
  const mayWait = directions.length === 0 || (!overwrites && (how.isFlux || !tree.hasInterfaces));
  const byFaces = mayWait && leadsFaces(pass);
  const isCopied = (step: Triple): boolean => byFaces && step[0] === 0;
  // A block's readers lie opposite the neighbours that it reads, and a face between levels is read from both sides.
  const around = combinations(tree.shape, [-1, 0, 1]).filter((step) =>
    [1, -1].some((sign) => directions.some((direction) => direction.every((each, axis) => each === sign * step[axis]))),
  );
  const neighbour = (block: Node, step: Triple): Node | undefined => tree.find(beside(tree.shape, block, step));
  /** Those whose leading steps are still to come. */
  const waiting = new Set<Node | undefined>();
  const operandsOf = (block: Node, thread: number, offset = 0): number[] => {
    const { key, at, level } = block;
    return [
      pools.baseOf(key) + offset,
      at[0] * side,
      at[1] * side,
      at[2] * side,
      level,
      places.get(block) as number,
      thread,
    ];
  };
  const lead = (block: Node, thread: number, tape: number[]): void =>
    void tape.push(LEADING, ...operandsOf(block, thread), pools.baseOf(block.key), extent[1], extent[2]);

  const tapes = shares.map((share, thread): Tapes => {
    const edges: number[] = [];
    for (const block of leading.length > 0 ? share : []) {
      const isReadLate = (step: Triple): boolean => {
        const reader = threadOf.get(neighbour(block, step));
        return reader === thread || (reader !== undefined && isCopied(step));
      };
      if (mayWait && around.every(isReadLate)) waiting.add(block);
      else lead(block, thread, edges);
    }
    return { edges, rest: [] };
  });
  const late = new Set(waiting);

  function copyOfFace(of: Node, direction: Triple, thread: number): Triple {
    const axis = direction.findIndex(Boolean);
    const [, rows, planes] = extent.with(axis, margin[axis]);
    const target = pools.room(side * rows * planes);
    const offset = direction[axis] < 0 ? (side - margin[axis]) * side ** axis : 0;
    tapes[thread].edges.push(LEADING, ...operandsOf(of, thread, offset), target, rows, planes);
    return [target, side, side * rows];
  }

  const needed = around.filter((step) => !isCopied(step));
  shares.forEach((share, thread) => {
    const { rest } = tapes[thread];
    for (const block of share) {
      for (const other of waiting.size > 0 ? [block, ...needed.map((step) => neighbour(block, step))] : [])
        if (waiting.delete(other)) lead(other as Node, thread, rest);
      rest.push(MAIN, ...operandsOf(block, thread));
      directions.forEach((direction, index) => {
        const other = isCopied(direction) ? neighbour(block, direction) : undefined;
        rest.push(...(other && late.has(other) ? copyOfFace(other, direction, thread) : sources[index](block)));
      });
    }
  });
  return tapes;
}
