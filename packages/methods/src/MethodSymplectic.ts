import { atKey, defineMethod, z } from '@viola-sim/core';
import { fieldUse, INTEGRATOR_SERVICES } from './stepping/services.js';
import { integrator } from './symplectic/integrator.js';
import { symplecticOptions } from './symplectic/options.js';
import { refinedIntegrator } from './symplectic/refined.js';

export const MethodSymplectic = defineMethod({
  type: 'symplectic',
  description: 'Evolves the model by a symplectic integrator of order 2 to 8.',
  options: symplecticOptions({
    backend: z
      .enum(['auto', 'native', 'js'])
      .default('auto')
      .describe("Compiled C, or JavaScript. auto follows the run's top-level backend."),
  }),
  refinement: true,
  inject: INTEGRATOR_SERVICES,
  fields: fieldUse,
  create(options, services) {
    atKey(['backend'], () => services.kernels.select(options.backend));
    return (services.mesh.refinement ? refinedIntegrator : integrator)(options, services);
  },
});
