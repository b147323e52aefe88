// The sites on both sides of a face between two levels.
import type { RealArray } from '../parallel/memory.js';
import type { TreeShape } from './tree.js';

/** A block's face: sites along it are counted by i and j, on the other two axes in order. */
export interface Face {
  /** Strides across the face, and along i and j. */
  readonly across: number;
  readonly alongI: number;
  readonly alongJ: number;
  readonly countI: number;
  readonly countJ: number;
}

export function facesOf({ dimensions, side }: Pick<TreeShape, 'dimensions' | 'side'>): Face[] {
  // As products they stay small integers, which a power does not.
  const strides = [1, side, side * side];
  return [0, 1, 2].map((axis) => {
    const [i, j] = [0, 1, 2].filter((other) => other !== axis);
    const countOf = (other: number): number => (other < dimensions ? side : 1);
    return { across: strides[axis], alongI: strides[i], alongJ: strides[j], countI: countOf(i), countJ: countOf(j) };
  });
}

/** The mean of the fine sites that touch one coarse site, from the first of them. Equal values give that value. */
export function meanOnFace(data: RealArray, first: number, { alongI, alongJ, countI, countJ }: Face): number {
  if (countI === 1) return data[first];
  const pair = data[first] + data[first + alongI];
  return countJ === 1 ? pair / 2 : (pair + (data[first + alongJ] + data[first + alongJ + alongI])) / 4;
}

/** The first fine site that touches the coarse one at i and j. `tape` lists, from `at`, the first sites of the fine faces. */
export function fineSiteAt(tape: Float64Array, at: number, i: number, j: number, face: Face, side: number): number {
  const upperI = 2 * i >= side ? 1 : 0;
  const upperJ = 2 * j >= side ? 1 : 0;
  return (
    (tape[at + upperI + 2 * upperJ] | 0) + (2 * i - upperI * side) * face.alongI + (2 * j - upperJ * side) * face.alongJ
  );
}

/** How many places such a list takes, in any dimension. */
export const FINE_FACES_LISTED = 4;
