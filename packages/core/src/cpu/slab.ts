import type { Block } from '@viola-sim/kernels/plan/block';
import type { FieldArray } from '../mesh/field-array.js';
import { grainOf, HALO_PLANES, thinnestSlab } from '../mesh/mesh.js';
import type { Mesh } from '../mesh/mesh.js';
import type { Communicator } from '../parallel/communicator.js';

/** This rank's slab of the lattice, as the planner sees it. `walls` says which axes have them. */
export function slabOf(
  mesh: Mesh,
  { rank, size: ranks }: Communicator,
  walls: readonly boolean[],
  arrayOf: (name: string) => FieldArray,
): Block {
  const { dimensions, size, spacing, block } = mesh;
  const slowest = dimensions - 1;
  const grain = grainOf(mesh, ranks);
  const planes = Math.floor(block.size[slowest] / grain);
  const columns = dimensions === 1 ? grain : size[0];
  const endAt = (lastRank: number): Block['ends'][0] =>
    walls[slowest] && rank === lastRank ? 'wall' : ranks > 1 ? 'halo' : 'wrap';
  return {
    dimensions,
    extent: { plane: planes, row: dimensions === 3 ? size[1] : 1, column: columns },
    lastColumns: columns + (block.size[slowest] % grain),
    walls,
    ends: [endAt(0), endAt(ranks - 1)],
    size,
    spacing,
    origin: block.origin[slowest],
    haloDepth: ranks > 1 ? Math.min(HALO_PLANES, thinnestSlab(size[slowest], grain, ranks)) : 0,
    layoutOf(name) {
      const { precision, data, start, stride } = arrayOf(name);
      const rowStride = dimensions === 3 ? stride[1] : 0;
      return { precision, length: data.length, start, planeStride: stride[slowest] * grain, rowStride };
    },
  };
}
