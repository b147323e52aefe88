import { triple } from '@viola-sim/kernels/formula/expr';
import type { Triple } from '@viola-sim/kernels/formula/expr';
import type { FieldArray } from '../mesh/field-array.js';
import type { TreeMemory } from './memory.js';
import { copyOverlap } from './root-slab.js';
import { Supply } from './supply.js';
import { keyOf } from './tree.js';
import type { Place } from './tree.js';

/** The sites that are prolonged at one time, which bounds the memory that is borrowed from the pools. */
const SITES_AT_ONCE = 2 ** 22;

/** Fills a box of one level's lattice, from `origin` on, restricted or prolonged. Each rank gives its own box. */
export function copyLevel(memory: TreeMemory, name: string, level: number, target: FieldArray, origin: Triple): void {
  const { tree, pools, services } = memory;
  const { side } = tree.shape;
  const first = triple((axis) => Math.floor(origin[axis] / side));
  const [nx, ny, nz] = triple(
    (axis) => target.size[axis] && Math.ceil((origin[axis] + target.size[axis]) / side) - first[axis],
  );
  const placeAt = (index: number): Place => ({
    level,
    at: [first[0] + (index % nx), first[1] + (Math.floor(index / nx) % ny), first[2] + Math.floor(index / nx / ny)],
  });
  const most = Math.max(...services.communicator.allGather(nx * ny * nz));
  const batch = Math.ceil(SITES_AT_ONCE / pools.sites);
  memory.take([name]);
  memory.restrict([name]);
  const job = memory.newJob([name]);
  for (let done = 0; done < most; done += batch) {
    const places = Array.from({ length: Math.min(batch, nx * ny * nz - done) }, (_, index) => placeAt(done + index));
    job.clear();
    pools.borrowing(() => {
      const supply = new Supply(memory, job);
      for (const place of places) supply.block(place);
      supply.seal().run([name]);
      for (const place of places)
        copyOverlap(
          [pools.arrayOf(name, keyOf(tree.shape, place)), triple((axis) => place.at[axis] * side)],
          [target, origin],
        );
    });
  }
  job.dispose();
}
