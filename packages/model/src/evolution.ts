import { defineService, token } from '@viola-sim/core';
import type { Universe } from './background.js';
import type { Step } from './composition.js';
import { watchLattice } from './health/lattice-watch.js';
import type { LatticeWatch } from './health/lattice-watch.js';
import { HEALTH_SERVICES } from './health/services.js';
import { oneSite } from './homogeneous/one-site.js';
import type { OneSite } from './homogeneous/one-site.js';
import { Homogeneous } from './homogeneous/service.js';

export interface MovingBackground extends Pick<Universe, 'state' | 'scaleFactor' | 'prescribe' | 'step' | 'kick'> {
  copy(): MovingBackground;
}

/** For a method that advances the model. Call its functions from `create`. */
export interface Evolution {
  /** The run's own background, which that method moves. */
  readonly background: MovingBackground;
  /** The checks of health, for a method that steps the lattice. */
  watch(step: Step): LatticeWatch;
  /** The model on one site, with its own checks, saved in checkpoints. Alone, it moves the run's background. */
  oneSite(step: Step, isAlone: boolean): OneSite;
}
export const Evolution = token<Evolution>('Evolution');

export const evolutionService = defineService({
  token: Evolution,
  refinement: true,
  inject: { ...HEALTH_SERVICES, shown: Homogeneous },
  create: (services) => ({
    background: services.background,
    watch: (step) => watchLattice(step, services),
    oneSite: (step, isAlone) => oneSite(step, isAlone, services),
  }),
});
