import { triple } from '@viola-sim/kernels/formula/expr';
import type { Triple } from '@viola-sim/kernels/formula/expr';
import { sharedArray } from '../parallel/memory.js';
import type { Precision, RealArray } from '../parallel/memory.js';
import { HALO_PLANES } from './mesh.js';
import type { Mesh } from './mesh.js';

/** A block's worth of values, as plain data that threads can share. Site (ix, iy, iz) is at `start + Σ i·stride`. */
export interface FieldArray {
  readonly data: RealArray;
  readonly precision: Precision;
  /** The index of the first active site. */
  readonly start: number;
  readonly size: Triple;
  readonly ghosts: Triple;
  readonly stride: Triple;
}

export function allocateFieldArray(mesh: Mesh, precision: Precision, ghostDepth: number): FieldArray {
  const { size } = mesh.block;
  const slowest = mesh.dimensions - 1;
  const ghosts = triple((axis) => (axis <= slowest ? ghostDepth : 0));
  const [mx, my] = triple((axis) => size[axis] + 2 * ghosts[axis]);
  const stride: Triple = [1, mx, mx * my];
  const isSlab = size[slowest] < mesh.size[slowest];
  const margin = triple((axis) => (axis === slowest && isSlab ? Math.max(ghostDepth, HALO_PLANES) : ghosts[axis]));
  return {
    data: sharedArray(stride[slowest] * (size[slowest] + 2 * margin[slowest]), precision),
    precision,
    start: margin[0] + margin[1] * stride[1] + margin[2] * stride[2],
    size,
    ghosts,
    stride,
  };
}

/** `count` whole planes from `first` on, with the ghost zones of the other axes. */
export function planesOf(array: FieldArray, dimensions: number, first: number, count: number): RealArray {
  const planeStride = array.stride[dimensions - 1];
  const begin = array.start - (array.start % planeStride) + first * planeStride;
  return array.data.subarray(begin, begin + count * planeStride);
}
