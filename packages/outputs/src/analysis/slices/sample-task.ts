import type { FieldArray, Share, Triple } from '@viola-sim/core';

/** Along one axis, sample i stands for the sites from `first + i·stride` on: `window` of them, or as many as remain. */
export interface Run {
  readonly first: number;
  readonly count: number;
  readonly stride: number;
  readonly window: number;
}

export interface SampleArguments {
  readonly terms: readonly { readonly array: FieldArray; readonly scale: number }[];
  /** The lattice index of the block's first site. */
  readonly origin: Triple;
  readonly runs: readonly Run[];
  /** Each sample gains the sum over those of its sites that lie in this block. */
  readonly samples: Float64Array;
  readonly layout: Triple;
}

/** Its items are the lines of samples along x. */
export function sampleTask({ terms, origin, runs, samples, layout }: SampleArguments): (share: Share) => void {
  const { size } = terms[0].array;
  const [lower, upper] = [0, 1].map((side) =>
    runs.map(({ first, count, stride, window }, axis) =>
      new (size[axis] < 2 ** 31 ? Int32Array : Float64Array)(count).map((_, index) =>
        Math.min(size[axis], Math.max(0, first + index * stride + side * window - origin[axis])),
      ),
    ),
  );
  const [lowerX, upperX] = [lower[0], upper[0]];
  const step = layout[0];
  return ({ begin, end }) => {
    for (let line = begin; line < end; line++) {
      const jy = line % runs[1].count;
      const jz = (line - jy) / runs[1].count;
      const to = jy * layout[1] + jz * layout[2];
      for (const { array, scale } of terms) {
        const { data, start, stride } = array;
        for (let iz = lower[2][jz]; iz < upper[2][jz]; iz++) {
          for (let iy = lower[1][jy]; iy < upper[1][jy]; iy++) {
            const from = start + iz * stride[2] + iy * stride[1];
            for (let jx = 0; jx < lowerX.length; jx++) {
              for (let ix = lowerX[jx]; ix < upperX[jx]; ix++) samples[to + jx * step] += scale * data[from + ix];
            }
          }
        }
      }
    }
  };
}
sampleTask.module = import.meta.url;
