import { defineInitial, InputError } from '@viola-sim/core';
import { GaussLaw } from '@viola-sim/model/public';

export const InitialGauss = defineInitial({
  type: 'gauss',
  description: "Makes Gauss's law hold: removes the net charge, and solves for the longitudinal electric fields.",
  inject: { gauss: GaussLaw },
  create(_, { gauss }) {
    if (!gauss.hasGaugeFields) throw new InputError('This needs a field in model.gauge.');
    return { workMemory: gauss.workMemory, apply: () => gauss.impose() };
  },
});
