import { triple } from '@viola-sim/kernels/formula/expr';
import type { Triple } from '@viola-sim/kernels/formula/expr';
import type { FieldArray } from '../../mesh/field-array.js';

/** A box of sites, by its first site and its extents along x, y and z. */
export interface Box {
  readonly origin: Triple;
  readonly size: Triple;
}

/** The library's heap is limited to 2 GiB, and all that passes through it is copied. */
export const SLAB_SITES = 2 ** 18;

/** Whole planes where they fit, or else whole rows, or else part of a row; as even as can be, to waste no disk. */
export function slabSize(size: Triple): Triple {
  let room = SLAB_SITES;
  return triple((axis) => {
    const extent = Math.ceil(size[axis] / Math.ceil(size[axis] / room));
    room = extent < size[axis] ? 1 : Math.floor(room / extent);
    return extent;
  });
}

export function* slabsOf({ origin, size }: Box): Generator<Box> {
  const step = slabSize(size);
  for (let iz = 0; iz < size[2]; iz += step[2]) {
    for (let iy = 0; iy < size[1]; iy += step[1]) {
      for (let ix = 0; ix < size[0]; ix += step[0]) {
        const first = [ix, iy, iz];
        yield {
          origin: triple((axis) => origin[axis] + first[axis]),
          size: triple((axis) => Math.min(step[axis], size[axis] - first[axis])),
        };
      }
    }
  }
}

export function overlapOf(a: Box, b: Box): Box | undefined {
  const origin = triple((axis) => Math.max(a.origin[axis], b.origin[axis]));
  const size = triple((axis) => Math.min(a.origin[axis] + a.size[axis], b.origin[axis] + b.size[axis]) - origin[axis]);
  return size.every((extent) => extent > 0) ? { origin, size } : undefined;
}

/** The same sites, counted from `origin`. */
export function seenFrom(origin: Triple, box: Box): Box {
  return { origin: triple((axis) => box.origin[axis] - origin[axis]), size: box.size };
}

/** Visits each run of a box's sites that is unbroken in the array, with its place there and in a packed copy. */
export function forEachRun(
  { start, stride }: FieldArray,
  { origin, size: [nx, ny, nz] }: Box,
  visit: (inArray: number, inCopy: number, length: number) => void,
): void {
  const rowsPerRun = stride[1] === nx ? ny : 1;
  const first = start + origin[0] + origin[1] * stride[1] + origin[2] * stride[2];
  for (let iz = 0; iz < nz; iz++) {
    for (let iy = 0; iy < ny; iy += rowsPerRun)
      visit(first + iy * stride[1] + iz * stride[2], (iz * ny + iy) * nx, rowsPerRun * nx);
  }
}
