import type { Grid, Grids } from './grid.js';
import { LevelGrid } from './level-grid.js';
import { SlabGrid } from './slab-grid.js';
import type { GridServices } from './slab-grid.js';

/** A tree loses a level at a time, and then the root is halved. */
export class GridLadder implements Grids {
  private readonly services: GridServices;
  private readonly slabs: SlabGrid[] = [];
  private readonly levels: LevelGrid[] = [];

  constructor(services: GridServices) {
    this.services = services;
  }

  ladder(): readonly Grid[] {
    const { services, slabs, levels } = this;
    if (slabs.length === 0) {
      if (services.backends.gpu)
        services.log.info('CPU back end: the coarser grids are swept on the host, and not on the GPU.');
      for (let grid: SlabGrid | undefined = new SlabGrid(services); grid; grid = grid.next) slabs.push(grid);
    }
    if (!services.mesh.refinement) return slabs;
    const { depth } = services.tree().tree;
    while (levels.length <= depth) levels.push(new LevelGrid(levels.length, slabs[0]));
    return [...levels.slice(0, depth + 1).toReversed(), ...slabs.slice(1)];
  }
}
