// What a dump's grids are, and where their values come from: the ranks' slabs, or the blocks of a tree.
import type { Formulas } from '../../engine/formulas.js';
import type { FieldArray } from '../../mesh/field-array.js';
import type { Mesh } from '../../mesh/mesh.js';
import type { Communicator } from '../../parallel/communicator.js';
import type { TreeMemory } from '../../tree/memory.js';
import type { StoredGrid } from './manifest.js';
import { inEnzoOrder } from './tree-grids.js';

export interface GridSource {
  /** All ranks' grids, in the dump's order. */
  readonly grids: readonly (Pick<StoredGrid, 'origin' | 'size' | 'level' | 'firstChild'> & { readonly rank: number })[];
  /** Lends `use` the values of a field or derived field on this rank's grids, which go by their places in that list. */
  withValues<T>(name: string, use: (arrayOf: (grid: number) => FieldArray) => T): Promise<T>;
}

export function slabSource({
  mesh,
  communicator,
  formulas,
}: {
  mesh: Mesh;
  communicator: Communicator;
  formulas: Formulas;
}): GridSource {
  const { origin, size } = mesh.block;
  return {
    grids: communicator.allGather({ origin, size, rank: communicator.rank }),
    withValues: (name, use) => formulas.withValues(name, (array) => use(() => array)),
  };
}

export function treeSource(memory: TreeMemory, formulas: Formulas): GridSource {
  const blocks = inEnzoOrder(memory.tree.roots);
  const places = new Map(blocks.map((block, index) => [block, index]));
  return {
    grids: blocks.map((block) => ({
      ...memory.blockOf(block),
      rank: block.rank,
      firstChild: places.get(block.children[0]),
    })),
    withValues: (name, use) =>
      formulas.withField(name, (stored) => {
        memory.take([stored]);
        memory.restrict([stored]);
        return use((grid) => memory.pools.arrayOf(stored, blocks[grid].key));
      }),
  };
}
