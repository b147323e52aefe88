// Prolongation and restriction of one block, an axis at a time.
import type { RealArray } from '../parallel/memory.js';

/** Weights along one axis, from the site at the offset `first` on. They add up to 1. */
export interface Weights {
  readonly first: number;
  readonly values: readonly number[];
}

/** Takes the arguments of its record from `at` on. */
type Resample = (data: RealArray, tape: Float64Array, at: number) => void;

/** How far weights reach beyond the `own` sites that they are centred on. */
export function reachOf({ first, values }: Weights, own: 1 | 2): number {
  return Math.max(0, -first, first + values.length - own);
}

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
  const half = side / 2;
  const buffers = [0, 1].map(() => new Float64Array((2 * side) ** dimensions));
  const along = (axis: number, value: number): number => (axis < dimensions ? value : 1);
  const halfOf = (bits: number, axis: number): number => ((bits >> axis) & 1) * half;

  /** Copies a cube of `count` sites a side, from `corner` on, out of the 3ᵈ blocks that the tape lists. */
  function gather(data: RealArray, tape: Float64Array, at: number, corner: readonly number[], count: number): void {
    const [target] = buffers;
    const blockOf = (index: number, axis: number): number =>
      axis >= dimensions ? 0 : index < 0 ? 0 : index < side ? 1 : 2;
    for (let z = 0, to = 0; z < along(2, count); z++) {
      for (let y = 0; y < along(1, count); y++) {
        const [j, k] = [dimensions > 1 ? corner[1] + y : 0, dimensions > 2 ? corner[2] + z : 0];
        const [blocks, row] = [
          at + 3 * blockOf(j, 1) + 9 * blockOf(k, 2),
          ((k & (side - 1)) * side + (j & (side - 1))) * side,
        ];
        for (let i = corner[0]; i < corner[0] + count; i++)
          target[to++] = data[tape[blocks + blockOf(i, 0)] + row + (i & (side - 1))];
      }
    }
  }

  /**
   * Turns a cube of `count` sites a side into one of `made`. Site n of a line is its `centreOf(n)`, plus the weighted
   * differences from that, so that a uniform field keeps its bits. Returns the buffer that holds the result.
   */
  function filter(
    count: number,
    made: number,
    centreOf: (n: number) => number,
    signOf: (n: number) => number,
    { first, values }: Weights,
  ): Float64Array {
    let [from, to] = buffers;
    for (let axis = 0; axis < dimensions; axis++) {
      const [inner, outer] = [made ** axis, count ** (dimensions - 1 - axis)];
      for (let line = 0, target = 0; line < outer; line++) {
        for (let n = 0; n < made; n++) {
          const [centre, step] = [(line * count + centreOf(n)) * inner, signOf(n) * inner];
          for (let site = centre; site < centre + inner; site++) {
            let sum = 0;
            for (let tap = 0; tap < values.length; tap++)
              sum += values[tap] * (from[site + (first + tap) * step] - from[site]);
            to[target++] = from[site] + sum;
          }
        }
      }
      [from, to] = [to, from];
    }
    return from;
  }

  const cornerIn = (parent: number, bits: number): number =>
    parent + halfOf(bits, 0) + (halfOf(bits, 1) + halfOf(bits, 2) * side) * side;

  return {
    prolong(data, tape, at) {
      const reach = reachOf(weights.prolong, 1);
      gather(
        data,
        tape,
        at + 2,
        [0, 1, 2].map((axis) => halfOf(tape[at + 1], axis) - reach),
        half + 2 * reach,
      );
      // The lower child's weights are the upper one's mirror image.
      const made = filter(
        half + 2 * reach,
        side,
        (n) => reach + (n >> 1),
        (n) => 2 * (n & 1) - 1,
        weights.prolong,
      );
      data.set(made.subarray(0, side ** dimensions), tape[at]);
    },
    restrict(data, tape, at) {
      const reach = reachOf(weights.restrict, 2);
      gather(data, tape, at + 2, [-reach, -reach, -reach], side + 2 * reach);
      const made = filter(
        side + 2 * reach,
        half,
        (n) => reach + 2 * n,
        () => 1,
        weights.restrict,
      );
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
      const [corner, child] = [cornerIn(tape[at], tape[at + 1]), tape[at + 2]];
      // An absent axis counts its one site twice.
      const [row, plane] = [dimensions > 1 ? side : 0, dimensions > 2 ? side * side : 0];
      for (let z = 0; z < along(2, half); z++) {
        for (let y = 0; y < along(1, half); y++) {
          for (
            let to = corner + z * plane + y * row, end = to + half, a = child + 2 * (z * plane + y * row);
            to < end;
            a += 2
          ) {
            const [b, c, d] = [a + row, a + plane, a + row + plane];
            data[to++] =
              (data[a] + data[a + 1] + (data[b] + data[b + 1]) + (data[c] + data[c + 1] + (data[d] + data[d + 1]))) / 8;
          }
        }
      }
    },
  };
}
