// Prolongation and restriction of one block, an axis at a time.
import type { RealArray } from '../parallel/memory.js';
import { coarsener, reachOf, refiner } from './weights.js';
import type { AxisPass, Weights } from './weights.js';

/** Takes the arguments of its record from `at` on. */
type Resample = (data: RealArray, tape: Float64Array, at: number) => void;

/** The place of a block among the 3ᵈ round another, from its direction. */
export function aroundIndex(dimensions: number, direction: readonly number[]): number {
  return direction.slice(0, dimensions).reduce((index, step, axis) => index + (step + 1) * 3 ** axis, 0);
}

interface Setup {
  readonly dimensions: 1 | 2 | 3;
  readonly side: number;
  readonly prolong: Weights;
  readonly restrict: Weights;
}

export function resampler({
  dimensions,
  side,
  ...weights
}: Setup): Record<'prolong' | 'restrict' | 'average' | 'spread', Resample> {
  const half = side >> 1;
  const buffers = [0, 1].map(() => new Float64Array((2 * side) ** dimensions));
  const along = (axis: number, value: number): number => (axis < dimensions ? value : 1);
  const halfOf = (bits: number, axis: number): number => ((bits >> axis) & 1) * half;

  const [reach, restrictReach] = [reachOf(weights.prolong, 1), reachOf(weights.restrict, 2)];

  /** Copies a cube of `count` sites a side, from `corner` on, out of the 3ᵈ blocks that the tape lists. */
  function gather(data: RealArray, tape: Float64Array, at: number, corner: readonly number[], count: number): void {
    const [target, mask, last] = [buffers[0], side - 1, corner[0] + count];
    const blockOf = (index: number, axis: number): number =>
      axis >= dimensions ? 0 : index < 0 ? 0 : index < side ? 1 : 2;
    for (let z = 0, to = 0; z < along(2, count); z++) {
      for (let y = 0; y < along(1, count); y++) {
        const j = dimensions > 1 ? corner[1] + y : 0;
        const k = dimensions > 2 ? corner[2] + z : 0;
        const blocks = at + 3 * blockOf(j, 1) + 9 * blockOf(k, 2);
        for (let i = corner[0]; i < last;) {
          const end = Math.min(last, (i | mask) + 1);
          const row = (tape[blocks + blockOf(i, 0)] | 0) + ((k & mask) * side + (j & mask)) * side;
          for (; i < end; i++) target[to++] = data[row + (i & mask)];
        }
      }
    }
  }

  /** Turns a cube of `count` sites a side into one of `made`. Returns the buffer that holds the result. */
  function filter(count: number, made: number, pass: AxisPass): Float64Array {
    let [from, to] = buffers;
    for (let axis = 0; axis < dimensions; axis++) {
      pass(from, to, (made ** axis) | 0, (count ** (dimensions - 1 - axis)) | 0, count);
      [from, to] = [to, from];
    }
    return from;
  }
  const [refine, coarsen] = [refiner(weights.prolong, reach), coarsener(weights.restrict, restrictReach)];

  const cornerIn = (parent: number, bits: number): number =>
    parent + halfOf(bits, 0) + (halfOf(bits, 1) + halfOf(bits, 2) * side) * side;

  return {
    prolong(data, tape, at) {
      gather(
        data,
        tape,
        at + 2,
        [0, 1, 2].map((axis) => halfOf(tape[at + 1], axis) - reach),
        half + 2 * reach,
      );
      const made = filter(half + 2 * reach, side, refine);
      data.set(made.subarray(0, side ** dimensions), tape[at]);
    },
    restrict(data, tape, at) {
      gather(data, tape, at + 2, [-restrictReach, -restrictReach, -restrictReach], side + 2 * restrictReach);
      const made = filter(side + 2 * restrictReach, half, coarsen);
      const corner = cornerIn(tape[at], tape[at + 1]);
      for (let z = 0, from = 0; z < along(2, half); z++)
        for (let y = 0; y < along(1, half); y++)
          for (let x = 0; x < half; x++) data[corner + (z * side + y) * side + x] = made[from++];
    },
    spread(data, tape, at) {
      const corner = cornerIn(tape[at], tape[at + 1]);
      for (let z = 0, to = tape[at + 2]; z < along(2, side); z++) {
        for (let y = 0; y < along(1, side); y++) {
          const from = corner + ((z >> 1) * side + (y >> 1)) * side;
          for (let x = 0; x < side; x++) data[to++] = data[from + (x >> 1)];
        }
      }
    },
    average(data, tape, at) {
      const [corner, child] = [cornerIn(tape[at], tape[at + 1]) | 0, tape[at + 2] | 0];
      // An absent axis counts its one site twice.
      const [row, plane] = [dimensions > 1 ? side : 0, dimensions > 2 ? side * side : 0];
      for (let z = 0; z < along(2, half); z++) {
        for (let y = 0; y < along(1, half); y++) {
          let a = child + 2 * (z * plane + y * row);
          for (let to = corner + z * plane + y * row, end = to + half; to < end; a += 2) {
            const near = data[a] + data[a + 1] + (data[a + row] + data[a + row + 1]);
            const c = a + plane;
            data[to++] = (near + (data[c] + data[c + 1] + (data[c + row] + data[c + row + 1]))) / 8;
          }
        }
      }
    },
  };
}
