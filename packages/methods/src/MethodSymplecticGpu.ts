import { defineMethod, gpuOptions } from '@viola-sim/core';
import { fieldUse, INTEGRATOR_SERVICES } from './stepping/services.js';
import { integrator } from './symplectic/integrator.js';
import { symplecticOptions } from './symplectic/options.js';

export const MethodSymplecticGpu = defineMethod({
  type: 'symplectic-gpu',
  description: 'symplectic on a GPU of any vendor. It moves the whole run there, as backend: gpu does.',
  options: symplecticOptions(gpuOptions),
  refinement: true,
  inject: INTEGRATOR_SERVICES,
  fields: fieldUse,
  async create(options, services) {
    await services.kernels.selectGpu(options);
    return integrator(options, services);
  },
});
