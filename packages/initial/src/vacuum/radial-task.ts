import type { FieldArray, Share, Triple } from '@viola-sim/core';

export interface RadialArguments {
  readonly target: FieldArray;
  readonly origin: Triple;
  readonly size: Triple;
  readonly spacing: Triple;
  /** Values at r = 0, step, 2·step, … */
  readonly profile: Float64Array;
  readonly step: number;
}

/** Samples an even radial function around the lattice's first site, by cubic interpolation. */
export function radialTask({ target, origin, size, spacing, profile, step }: RadialArguments): (share: Share) => void {
  const { data, start, stride } = target;
  const [x2, y2, z2] = size.map((sites, axis) =>
    Float64Array.from(
      { length: target.size[axis] },
      (_, index) => (Math.min(origin[axis] + index, sites - origin[axis] - index) * spacing[axis]) ** 2,
    ),
  );
  return ({ begin, end }) => {
    for (let iz = begin; iz < end; iz++) {
      for (let iy = 0; iy < y2.length; iy++) {
        for (let ix = 0; ix < x2.length; ix++) {
          const position = Math.sqrt(x2[ix] + y2[iy] + z2[iz]) / step;
          const at = Math.floor(position);
          const t = position - at;
          const outer = ((2 - t) * profile[Math.abs(at - 1)] + (t + 1) * profile[at + 2]) * ((t * (t - 1)) / 6);
          const inner = ((1 - t) * profile[at] + t * profile[at + 1]) * (((t + 1) * (2 - t)) / 2);
          data[start + iz * stride[2] + iy * stride[1] + ix] = inner + outer;
        }
      }
    }
  };
}
radialTask.module = import.meta.url;
