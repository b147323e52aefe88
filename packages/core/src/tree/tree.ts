// Which blocks there are, and whose. Every rank knows all of this.
import { triple } from '@viola-sim/kernels/formula/expr';
import type { Triple } from '@viola-sim/kernels/formula/expr';
import { modulo } from '@viola-sim/kernels/plan/block';
import { split as runOf } from '../parallel/thread-protocol.js';

export interface TreeShape {
  readonly dimensions: 1 | 2 | 3;
  /** Sites along each axis of a block. */
  readonly side: number;
  /** Root blocks along each axis. */
  readonly roots: Triple;
  readonly walls: readonly boolean[];
}

/** Where a block is, or could be: `at` counts the blocks of its level. */
export interface Place {
  readonly level: number;
  readonly at: Triple;
}

export interface Node extends Place {
  readonly key: number;
  /** In Morton order, or none. */
  readonly children: readonly Node[];
  rank: number;
}

export const MOST_LEVELS = 12;
/** Each process has a node for every block of every rank, and more would not fit in JavaScript's heap. */
export const MOST_BLOCKS = 2 ** 22;

/** One number for each place, out to one block beyond the walls. */
export function keyOf({ roots }: TreeShape, { level, at }: Place): number {
  const nx = (roots[0] << level) + 2;
  const ny = (roots[1] << level) + 2;
  return level + (MOST_LEVELS + 1) * (at[0] + 1 + nx * (at[1] + 1 + ny * (at[2] + 1)));
}

/** Whether those numbers are exact, and a site's index fits in 31 bits, down to this level. */
export function canNumber({ roots, side, dimensions }: TreeShape, level: number): boolean {
  const counts = roots.map((count, axis) => (axis < dimensions ? count * 2 ** level + 2 : 1));
  const [nx, ny] = roots.map((count) => count * 2 ** level + 2);
  return Math.max(...counts) * side < 2 ** 30 && (MOST_LEVELS + 1) * nx * ny * (counts[2] + 1) < 2 ** 53;
}

/** The place `by` blocks away. It wraps round, or lies beyond a wall. */
export function beside({ roots, walls }: TreeShape, { level, at }: Place, by: Triple): Place {
  const along = (axis: number): number =>
    walls[axis] || by[axis] === 0 ? at[axis] + by[axis] : modulo(at[axis] + by[axis], roots[axis] << level);
  return { level, at: [along(0), along(1), along(2)] };
}

/** The last axis along which a place lies beyond a wall, or −1. */
export function axisOutside({ roots }: TreeShape, { level, at }: Place): number {
  return at.findLastIndex((index, axis) => index < 0 || index >= roots[axis] << level);
}

export function parentOf({ level, at }: Place): Place {
  return { level: level - 1, at: triple((axis) => at[axis] >> 1) };
}

/** Every combination of these values on a tree's axes, x fastest. */
export function combinations({ dimensions }: Pick<TreeShape, 'dimensions'>, values: readonly number[]): Triple[] {
  const { length } = values;
  return Array.from({ length: length ** dimensions }, (_, code) =>
    triple((axis) => (axis < dimensions ? values[Math.floor(code / length ** axis) % length] : 0)),
  );
}

export function childrenOf(shape: TreeShape, { level, at }: Place): Place[] {
  return combinations(shape, [0, 1]).map((half) => ({
    level: level + 1,
    at: triple((axis) => 2 * at[axis] + half[axis]),
  }));
}

function rootsOf({ roots }: TreeShape): Place[] {
  const morton = (at: Triple): number => {
    let code = 0;
    for (let bit = 16; bit >= 0; bit--) for (const axis of [2, 1, 0]) code = 2 * code + ((at[axis] >> bit) & 1);
    return code;
  };
  const all = Array.from({ length: roots[0] * roots[1] * roots[2] }, (_, index): Triple => [
    index % roots[0],
    Math.floor(index / roots[0]) % roots[1],
    Math.floor(index / roots[0] / roots[1]),
  ]);
  return all
    .map((at) => ({ at, code: morton(at) }))
    .toSorted((a, b) => a.code - b.code)
    .map(({ at }) => ({ level: 0, at }));
}

/** The keys of the blocks that must have children: these, and those that keep all that touch within one level. */
export function balanced(shape: TreeShape, wanted: readonly Place[]): Set<number> {
  const around = combinations(shape, [0, 1]);
  const split = new Set<number>();
  const waiting = [...wanted];
  for (let place = waiting.pop(); place; place = waiting.pop()) {
    const { level, at } = place;
    if (axisOutside(shape, place) >= 0 || split.has(keyOf(shape, place))) continue;
    split.add(keyOf(shape, place));
    // Its neighbours must exist. They are children of its parent, and of that one's neighbours on its own sides.
    for (const step of level > 0 ? around : [])
      waiting.push(
        beside(
          shape,
          parentOf(place),
          triple((axis) => step[axis] * (2 * (at[axis] & 1) - 1)),
        ),
      );
  }
  return split;
}

export class Tree {
  readonly shape: TreeShape;
  readonly roots: readonly Node[];
  /** By level, in Morton order. */
  readonly leaves: Node[][] = [];
  readonly parents: Node[][] = [];
  private readonly levels: Node[][] = [];
  private readonly nodes = new Map<number, Node>();

  /** Each level's leaves are cut into equal runs for the ranks. A parent goes with its first child. */
  constructor(shape: TreeShape, split: ReadonlySet<number>, ranks: number) {
    const grow = (place: Place): Node => {
      const key = keyOf(shape, place);
      const node = { ...place, key, rank: 0, children: split.has(key) ? childrenOf(shape, place).map(grow) : [] };
      for (let level = this.leaves.length; level <= place.level; level++)
        [this.leaves[level], this.parents[level]] = [[], []];
      (node.children.length > 0 ? this.parents : this.leaves)[place.level].push(node);
      (this.levels[place.level] ??= []).push(node);
      this.nodes.set(key, node);
      return node;
    };
    this.shape = shape;
    this.roots = rootsOf(shape).map(grow);
    for (const leaves of this.leaves) {
      for (let rank = 0; rank < ranks; rank++) {
        const { begin, end } = runOf(leaves.length, ranks, rank);
        for (const leaf of leaves.slice(begin, end)) leaf.rank = rank;
      }
    }
    for (const parent of this.parents.toReversed().flat()) parent.rank = parent.children[0].rank;
  }

  /** The finest level that has blocks. */
  get depth(): number {
    return this.leaves.length - 1;
  }

  get count(): number {
    return this.nodes.size;
  }

  /** Whether leaves of two levels meet anywhere. */
  get hasInterfaces(): boolean {
    return this.leaves.filter(({ length }) => length > 0).length > 1;
  }

  onLevel(level: number): readonly Node[] {
    return this.levels[level] ?? [];
  }

  find(place: Place): Node | undefined {
    return this.nodes.get(keyOf(this.shape, place));
  }

  byKey(key: number): Node | undefined {
    return this.nodes.get(key);
  }

  /** The blocks of this tree that another lacks. */
  without(other: Tree): Node[] {
    return [...this.nodes.values()].filter(({ key }) => !other.nodes.has(key));
  }
}
