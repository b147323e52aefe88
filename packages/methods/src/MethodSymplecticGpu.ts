import { defineMethod, gpuOptions, z } from '@viola-sim/core';
import { stepOptions } from '@viola-sim/model/public';
import { integrator } from './symplectic/integrator.js';
import { fieldUse, INTEGRATOR_SERVICES } from './symplectic/services.js';

export const MethodSymplecticGpu = defineMethod({
  type: 'symplectic-gpu',
  description: 'symplectic on a GPU of any vendor. It moves the whole run there, as backend: gpu does.',
  options: z.object({ ...stepOptions, ...gpuOptions }),
  refinement: true,
  inject: INTEGRATOR_SERVICES,
  fields: fieldUse,
  async create(options, services) {
    await services.kernels.selectGpu(options);
    return integrator(options, services);
  },
});
