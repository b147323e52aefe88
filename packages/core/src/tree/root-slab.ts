// Between the root blocks of a tree and the ranks' slabs of the root lattice.
import { triple } from '@viola-sim/kernels/formula/expr';
import type { Triple } from '@viola-sim/kernels/formula/expr';
import type { FieldArray } from '../mesh/field-array.js';
import type { Pools } from './pools.js';
import type { Mesh } from '../mesh/mesh.js';
import type { Communicator } from '../parallel/communicator.js';
import type { Tree } from './tree.js';

interface Roots {
  readonly tree: Tree;
  readonly pools: Pools;
  readonly services: { readonly mesh: Mesh; readonly communicator: Communicator };
}

/** An array, and the lattice's index of its first site. */
type Located = readonly [array: FieldArray, origin: Triple];

export function copyOverlap([from, fromOrigin]: Located, [to, toOrigin]: Located): void {
  const lower = triple((axis) => Math.max(fromOrigin[axis], toOrigin[axis]));
  const upper = triple((axis) => Math.min(fromOrigin[axis] + from.size[axis], toOrigin[axis] + to.size[axis]));
  const indexIn = ({ start, stride }: FieldArray, origin: Triple, y: number, z: number): number =>
    start + lower[0] - origin[0] + (y - origin[1]) * stride[1] + (z - origin[2]) * stride[2];
  for (let z = lower[2]; z < upper[2] && lower[0] < upper[0]; z++) {
    for (let y = lower[1]; y < upper[1]; y++) {
      const first = indexIn(from, fromOrigin, y, z);
      to.data.set(from.data.subarray(first, first + upper[0] - lower[0]), indexIn(to, toOrigin, y, z));
    }
  }
}

/** Between ranks it goes one layer of root blocks at a time, which every rank sees whole. */
function copyAll({ tree, services }: Roots, sources: readonly Located[], targets: readonly Located[]): void {
  const { mesh, communicator } = services;
  if (communicator.size === 1) {
    for (const source of sources) for (const target of targets) copyOverlap(source, target);
    return;
  }
  const [last, { side }] = [mesh.dimensions - 1, tree.shape];
  // A line is small enough to go at once.
  const size = triple((axis) => (axis === last && last > 0 ? side : mesh.size[axis]));
  const data = new Float64Array(size[0] * size[1] * size[2]);
  const layer: FieldArray = {
    data,
    precision: 64,
    start: 0,
    size,
    ghosts: [0, 0, 0],
    stride: [1, size[0], size[0] * size[1]],
  };
  for (let first = 0; first < mesh.size[last]; first += size[last]) {
    const origin = triple((axis) => (axis === last ? first : 0));
    // Each site is on one rank, and adding −0 changes no number.
    data.fill(-0);
    for (const source of sources) copyOverlap(source, [layer, origin]);
    communicator.allReduce(data, 'sum');
    for (const target of targets) copyOverlap([layer, origin], target);
  }
}

function ownRoots({ tree, pools, services }: Roots, name: string): Located[] {
  const own = tree.roots.filter(({ rank }) => rank === services.communicator.rank);
  return own.map(({ key, at }) => [pools.arrayOf(name, key), triple((axis) => at[axis] * tree.shape.side)]);
}

export function copyRootsToSlab(roots: Roots, name: string, slab: FieldArray): void {
  copyAll(roots, ownRoots(roots, name), [[slab, roots.services.mesh.block.origin]]);
}

export function copySlabToRoots(roots: Roots, name: string, slab: FieldArray): void {
  copyAll(roots, [[slab, roots.services.mesh.block.origin]], ownRoots(roots, name));
}
