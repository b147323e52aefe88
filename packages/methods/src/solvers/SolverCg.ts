import { defineSolver, Kernels, Log, Mesh } from '@viola-sim/core';
import { conjugateGradients, limitOptions } from './conjugate-gradients.js';

export const SolverCg = defineSolver({
  type: 'cg',
  description: 'Conjugate gradients, under any boundaries, starting from the last solution.',
  options: limitOptions(10_000),
  refinement: true,
  inject: { mesh: Mesh, kernels: Kernels, log: Log },
  create: (options, services) => ({
    workMemory: services.mesh.block.size.reduce((bytes, sites) => bytes * sites, 4 * 8),
    solve: conjugateGradients({ type: 'cg', ...options, ...services }),
  }),
});
