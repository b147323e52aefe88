// The blocks of a refined mesh, as the grids of a dump.
import { join } from 'node:path';
import { triple } from '@viola-sim/kernels/formula/expr';
import type { TreeMemory } from '../../tree/memory.js';
import type { Node, Place } from '../../tree/tree.js';
import { Hdf5File } from '../hdf5/file.js';
import type { Hdf5 } from '../hdf5/library.js';
import type { DumpManifest, StoredDump, StoredGrid } from './manifest.js';

/** Enzo's order, which its readers need: a family whole, and then its members' descendants from the last member's on. */
export function inEnzoOrder(family: readonly Node[]): Node[] {
  return [...family, ...family.toReversed().flatMap(({ children }) => inEnzoOrder(children))];
}

function placeOf({ origin, size, level = 0 }: StoredGrid): Place {
  return { level, at: triple((axis) => origin[axis] / size[axis]) };
}

/** A stored tree's leaves; undefined for a uniform mesh. */
export function leavesIn({ grids }: DumpManifest): Place[] | undefined {
  return grids[0].level === undefined
    ? undefined
    : grids.filter(({ firstChild }) => firstChild === undefined).map(placeOf);
}

/** Fills this rank's leaves, however the ranks that wrote them divided the tree. */
export function readLeaves(
  library: Hdf5,
  { folder, manifest }: StoredDump,
  names: readonly string[],
  { tree, pools, services }: TreeMemory,
): void {
  const own = manifest.grids.filter(
    (grid) => grid.firstChild === undefined && tree.find(placeOf(grid))?.rank === services.communicator.rank,
  );
  for (const path of new Set(own.map(({ file }) => file))) {
    Hdf5File.read(library, join(folder, path), (file) => {
      for (const grid of own.filter((each) => each.file === path)) {
        const { key } = tree.find(placeOf(grid)) as Node;
        for (const name of names)
          file.read(`${grid.group}/${manifest.datasets[name]}`, grid, pools.arrayOf(name, key), grid.origin);
      }
    });
  }
}
