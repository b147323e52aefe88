// Where a block's main routine finds the sites of each neighbour.
import { triple } from '@viola-sim/kernels/formula/expr';
import type { Triple } from '@viola-sim/kernels/formula/expr';
import { extentOf } from '@viola-sim/kernels/plan/box';
import { FINE_FACES_LISTED } from './faces.js';
import type { TreeMemory } from './memory.js';
import type { Supply } from './supply.js';
import { Transfer } from './transfer-task.js';
import { axisOutside, beside, parentOf } from './tree.js';
import type { Node } from './tree.js';

export interface Reading {
  readonly margin: Triple;
  readonly isFlux: boolean;
  /** Whether a flux program's ghosts towards finer leaves are just the site's own value. */
  readonly ignoresFiner: boolean;
  /** Whether the level's parents count as leaves. */
  readonly whole: boolean;
  /** The program overwrites what it reads of its neighbours, so that must be copied first. */
  readonly overwrites: boolean;
}

/** The first sites of the faces with which a neighbouring parent's children touch a block, by their halves along i and j. */
export function fineFacesOf(supply: Supply, parent: Node, axis: number, step: number, side: number): number[] {
  const touching = parent.children.filter(({ at }) => (at[axis] & 1) === Number(step < 0));
  const firsts = touching.map((child) => supply.block(child) + (step < 0 ? (side - 1) * side ** axis : 0));
  return Array.from({ length: FINE_FACES_LISTED }, (_, index) => firsts[index] ?? 0);
}

/** Returns the function that gives, for a block's neighbour in one direction, the first site and the strides of rows and planes. */
export function sourcesAlong(
  memory: TreeMemory,
  supply: Supply,
  direction: Triple,
  reading: Reading,
): (block: Node) => Triple {
  const { tree, pools } = memory;
  const { shape } = tree;
  const { side } = shape;
  const { margin, isFlux, ignoresFiner, whole, overwrites } = reading;
  const [extent, strides] = [extentOf(shape), [1, side, side * side]];
  const size = triple((axis) => (direction[axis] === 0 ? extent[axis] : margin[axis]));
  const [theirLayer, ownLayer] = [1, -1].map((sign) =>
    direction.reduce((index, step, axis) => index + (step * sign < 0 ? (side - margin[axis]) * strides[axis] : 0), 0),
  );
  const axis = direction.findIndex(Boolean);
  const made = (kind: number, ...rest: number[]): Triple => {
    const target = pools.room(size[0] * size[1] * size[2]);
    supply.addLast([kind, target, ...rest]);
    return [target, size[0], size[0] * size[1]];
  };
  const inBlock = (first: number): Triple => [first, side, side * side];

  return (block) => {
    const place = beside(shape, block, direction);
    const found = tree.find(place);
    const isLeaf = found !== undefined && (whole || found.children.length === 0);
    if (!isFlux || isLeaf || axisOutside(shape, place) >= 0) {
      const first = supply.block(place) + theirLayer;
      return overwrites && isLeaf ? made(Transfer.copy, first, ...size) : inBlock(first);
    }
    const own = pools.baseOf(block.key) + ownLayer;
    // A plane of a block's window is gathered before any of its own sites is written.
    if (found && ignoresFiner) return inBlock(own);
    if (found)
      return made(Transfer.towardsFiner, axis, own, ...fineFacesOf(supply, found, axis, direction[axis], side));
    const half = block.at.reduce(
      (index, at, other) => index + (other === axis ? 0 : (at & 1) * (side / 2) * strides[other]),
      0,
    );
    return made(Transfer.towardsCoarser, axis, own, supply.block(parentOf(place)) + theirLayer + half);
  };
}
