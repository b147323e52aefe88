import { defineService, token } from '../base/token.js';
import { Communicator } from '../parallel/communicator.js';
import { Mesh } from './mesh.js';

/** Combines numbers over the whole lattice. Every rank must call, and every rank gets the result. */
export interface Reduction {
  /** Adds one number from each rank. Its rounding depends on the number of ranks. */
  sum(value: number): number;
  min(value: number): number;
  max(value: number): number;
  /**
   * Adds `width` numbers per plane of this block, plane by plane in the lattice's order, so that the result has the
   * same bits on any number of threads or ranks. Planes lie across the slowest axis. In one dimension, the engine gives
   * its numbers for every `grain` sites.
   */
  sumPlanes(perPlane: Float64Array, width: number, grain?: number): Float64Array;
}
export const Reduction = token<Reduction>('Reduction');

/** Gives every rank all `count` rows of `width` numbers. This rank holds those from `first` on. */
export function gatherInOrder(
  communicator: Communicator,
  rows: Float64Array,
  width: number,
  first: number,
  count: number,
): Float64Array {
  if (communicator.size === 1) return rows;
  // Each element is zero on all ranks but one, so this sum is exact in any order.
  const all = new Float64Array(count * width);
  all.set(rows, first * width);
  communicator.allReduce(all, 'sum');
  return all;
}

/** Adds those rows in order. */
export function sumInOrder(
  communicator: Communicator,
  rows: Float64Array,
  width: number,
  first: number,
  count: number,
): Float64Array {
  const all = gatherInOrder(communicator, rows, width, first, count);
  const totals = new Float64Array(width);
  for (let start = 0; start < count * width; start += width) {
    for (let column = 0; column < width; column++) totals[column] += all[start + column];
  }
  return totals;
}

export function reductionOn({ communicator, mesh }: { communicator: Communicator; mesh: Mesh }): Reduction {
  const combine =
    (operation: 'sum' | 'min' | 'max') =>
    (value: number): number => {
      const values = Float64Array.of(value);
      communicator.allReduce(values, operation);
      return values[0];
    };
  const axis = mesh.dimensions - 1;
  return {
    sum: combine('sum'),
    min: combine('min'),
    max: combine('max'),
    sumPlanes: (perPlane, width, grain = 1) =>
      sumInOrder(communicator, perPlane, width, mesh.block.origin[axis] / grain, Math.floor(mesh.size[axis] / grain)),
  };
}

export const reductionService = defineService({
  token: Reduction,
  inject: { communicator: Communicator, mesh: Mesh },
  create: reductionOn,
});
