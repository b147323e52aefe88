import { defineSolver, Grids, Kernels, Log, Mesh } from '@viola-sim/core';
import { conjugateGradients, limitOptions } from './conjugate-gradients.js';
import { vCycle } from './v-cycle.js';

export const SolverMultigrid = defineSolver({
  type: 'multigrid',
  description:
    'Conjugate gradients with a multigrid cycle in each iteration, so that their number does not grow with the mesh.',
  options: limitOptions(200),
  refinement: true,
  inject: { mesh: Mesh, kernels: Kernels, log: Log, grids: Grids },
  create(options, services) {
    const { block, dimensions } = services.mesh;
    // Four arrays, and three of half the precision on each grid.
    const arrays = 4 + 1.5 / (1 - 2 ** -dimensions);
    return {
      workMemory: block.size.reduce((bytes, sites) => bytes * sites, arrays * 8),
      solve: conjugateGradients({
        type: 'multigrid',
        ...options,
        ...services,
        preconditionerFor: (unknown) => vCycle(unknown, services),
      }),
    };
  },
});
