import { triple } from '@viola-sim/kernels/formula/expr';
import type { Triple } from '@viola-sim/kernels/formula/expr';
import { sharedArray } from '../parallel/memory.js';
import type { Precision, RealArray } from '../parallel/memory.js';
import type { Threads } from '../parallel/threads.js';
import { HALO_PLANES } from './mesh.js';
import type { Mesh } from './mesh.js';
import { touchTask } from './touch-task.js';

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

/** It does not matter where an array of fewer bytes lies. */
const SMALL_BYTES = 8e6;

/** With `threads`, each of them is the first to touch its own planes, whose pages then lie beside its core. */
export function allocateFieldArray(
  mesh: Mesh,
  precision: Precision,
  ghostDepth: number,
  threads?: Threads,
): FieldArray {
  const { size } = mesh.block;
  const slowest = mesh.dimensions - 1;
  const ghosts = triple((axis) => (axis <= slowest ? ghostDepth : 0));
  const [mx, my] = triple((axis) => size[axis] + 2 * ghosts[axis]);
  const stride: Triple = [1, mx, mx * my];
  const isSlab = size[slowest] < mesh.size[slowest];
  const margin = triple((axis) => (axis === slowest && isSlab ? Math.max(ghostDepth, HALO_PLANES) : ghosts[axis]));
  const data = sharedArray(stride[slowest] * (size[slowest] + 2 * margin[slowest]), precision);
  const start = margin[0] + margin[1] * stride[1] + margin[2] * stride[2];
  if (data.byteLength > SMALL_BYTES && slowest > 0)
    threads?.run(touchTask, { data, start, stride: stride[slowest] }, size[slowest]);
  return { data, precision, start, size, ghosts, stride };
}

/** `count` whole planes from `first` on, with the ghost zones of the other axes. */
export function planesOf(array: FieldArray, dimensions: number, first: number, count: number): RealArray {
  const planeStride = array.stride[dimensions - 1];
  const begin = array.start - (array.start % planeStride) + first * planeStride;
  return array.data.subarray(begin, begin + count * planeStride);
}
