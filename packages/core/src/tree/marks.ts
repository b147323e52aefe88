// From a block's marked sites to the blocks that the marks reach once they have grown.
import { alongAxis } from '@viola-sim/kernels/formula/differences';
import type { Axis } from '@viola-sim/kernels/formula/expr';
import type { RealArray } from '../parallel/memory.js';
import { aroundIndex } from './resample.js';
import { axisOutside, beside, combinations, keyOf } from './tree.js';
import type { Place, TreeShape } from './tree.js';

/** For a block all of whose sites are marked. */
export function everyDirection({ dimensions }: TreeShape, rest: number): number {
  return rest > 0 ? 2 ** (3 ** dimensions) - 1 : 1 << aroundIndex(dimensions, [0, 0, 0]);
}

/**
 * A bit for each of the 3ᵈ directions in which some marked site lies within `rest` sites of the block's edge. The
 * middle one is set by any mark.
 */
export function directionsMarked(
  { dimensions, side }: TreeShape,
  marks: RealArray,
  base: number,
  rest: number,
): number {
  const stepsAt = (index: number, axis: number): number[] =>
    axis >= dimensions ? [0] : [0, ...(index < rest ? [-1] : []), ...(index >= side - rest ? [1] : [])];
  const [alongY, alongZ] = [1, 2].map((axis) =>
    Array.from({ length: axis < dimensions ? side : 1 }, (_, index) => stepsAt(index, axis)),
  );
  let directions = 0;
  for (let z = 0, row = base; z < alongZ.length; z++) {
    for (let y = 0; y < alongY.length; y++, row += side) {
      let [first, last] = [0, side - 1];
      while (first < side && !(marks[row + first] > 0)) first++;
      if (first === side) continue;
      while (!(marks[row + last] > 0)) last--;
      const alongX = 2 | Number(first < rest) | (Number(last >= side - rest) << 2);
      for (const k of alongZ[z])
        for (const j of alongY[y])
          directions |= alongX << ((dimensions > 1 ? 3 * (j + 1) : 0) + (dimensions > 2 ? 9 * (k + 1) : 0));
    }
  }
  return directions;
}

/** The places that marks reach which grow in each block's marked directions, and then by `whole` blocks in all. */
export function placesReached(shape: TreeShape, marked: readonly (readonly [Place, number])[], whole: number): Place[] {
  const around = combinations(shape, [-1, 0, 1]);
  const reached = new Map<number, Place>();
  /** Returns whether it is new. */
  const reach = (place: Place): boolean => {
    const key = keyOf(shape, place);
    if (axisOutside(shape, place) >= 0 || reached.has(key)) return false;
    reached.set(key, place);
    return true;
  };
  for (const [block, directions] of marked)
    for (const step of around)
      if ((directions >> aroundIndex(shape.dimensions, step)) & 1) reach(beside(shape, block, step));
  // An axis and a layer at a time, so that the work is bounded by the blocks of the level, however wide the buffer.
  for (let axis = 0; axis < shape.dimensions; axis++) {
    const steps = [-1, 1].map((sign) => alongAxis(axis as Axis, sign));
    for (let layer = 0, front = [...reached.values()]; layer < whole && front.length > 0; layer++)
      front = front.flatMap((place) => steps.map((step) => beside(shape, place, step))).filter(reach);
  }
  return [...reached.values()];
}
