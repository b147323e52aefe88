// From a block's marked sites to the blocks that the marks reach once they have grown.
import { triple } from '@viola-sim/kernels/formula/expr';
import type { RealArray } from '../parallel/memory.js';
import { aroundIndex } from './resample.js';
import { beside, combinations } from './tree.js';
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

/** The places that marks reach which grow by `whole` blocks, and in the marked directions by part of one more. */
export function placesReached(shape: TreeShape, block: Place, directions: number, whole: number): Place[] {
  const further = whole + 1;
  const steps = combinations(
    shape,
    Array.from({ length: 2 * further + 1 }, (_, index) => index - further),
  );
  const isReached = (step: readonly number[]): boolean =>
    ((directions >>
      aroundIndex(
        shape.dimensions,
        triple((axis) => Math.trunc(step[axis] / further)),
      )) &
      1) ===
    1;
  return steps.filter(isReached).map((step) => beside(shape, block, step));
}
