import { atKey, defineMethod, z } from '@viola-sim/core';
import { stepOptions } from '@viola-sim/model/public';
import { fieldUse, integrator, INTEGRATOR_SERVICES } from './symplectic/integrator.js';

export const MethodSymplectic = defineMethod({
  type: 'symplectic',
  description: 'Evolves the model by a symplectic integrator of order 2 to 8.',
  options: z.object({
    ...stepOptions,
    backend: z
      .enum(['auto', 'native', 'js'])
      .default('auto')
      .describe("Compiled C, or JavaScript. auto follows the run's top-level backend."),
  }),
  inject: INTEGRATOR_SERVICES,
  fields: fieldUse,
  create(options, services) {
    atKey(['backend'], () => services.kernels.select(options.backend));
    return integrator(options, services);
  },
});
