import { defineSolver, Grids, Kernels, Mesh } from '@viola-sim/core';
import { conjugateGradients, limitOptions } from './conjugate-gradients.js';
import { vCycle } from './v-cycle.js';

export const SolverMultigrid = defineSolver({
  type: 'multigrid',
  description:
    'Conjugate gradients with a multigrid cycle in each iteration, so that their number does not grow with the mesh.',
  options: limitOptions(200),
  refinement: true,
  inject: { mesh: Mesh, kernels: Kernels, grids: Grids },
  create(options, services) {
    const { block, dimensions } = services.mesh;
    // Six arrays, and three on each coarser grid.
    const arrays = 6 + 3 / (2 ** dimensions - 1);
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
