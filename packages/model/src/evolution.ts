import { defineService, token } from '@viola-sim/core';
import type { Universe } from './background.js';
import type { Scheme, Step } from './composition.js';
import type { Flow } from './flows.js';
import { watchLattice } from './health/lattice-watch.js';
import type { LatticeWatch } from './health/lattice-watch.js';
import { HEALTH_SERVICES } from './health/services.js';
import { oneSite } from './homogeneous/one-site.js';
import type { OneSite } from './homogeneous/one-site.js';
import { Homogeneous } from './homogeneous/service.js';
import { rateFlow } from './rate-flow.js';
import { autoStep } from './steps/auto-step.js';
import type { AutoStep } from './steps/auto-step.js';
import { prediction } from './steps/prediction.js';
import type { Prediction } from './steps/prediction.js';
import { Spender } from './steps/spending-step.js';
import type { SpendingStep } from './steps/spending-step.js';
import { checkScheme } from './steps/stepping.js';
import type { Stepping } from './steps/stepping.js';
import { subStepFlow } from './sub-step-flow.js';

export interface MovingBackground extends Pick<
  Universe,
  'state' | 'scaleFactor' | 'prescribe' | 'prescribedIn' | 'step' | 'kick'
> {
  copy(): MovingBackground;
}

/** For a method that advances the model. Call its functions from `create`. */
export interface Evolution {
  /** The run's own background, which that method moves. */
  readonly background: MovingBackground;
  /** The checks of health, for a method that steps the lattice. */
  watch(step: Stepping): LatticeWatch;
  /** The same, with a step that follows the stability limit and keeps the residual under `tolerance`. */
  autoStep(scheme: Scheme, tolerance: number): AutoStep;
  /** Such a step for a scheme whose errors add up. */
  spendingStep(order: number, tolerance: number): SpendingStep;
  /** The background's formulas for a loop: those of a symplectic sub-step, or of a Runge–Kutta stage. */
  flow(kind: 'sub-step' | 'predicted' | 'rates'): Flow;
  /** For the flow `predicted`: a sub-step whose fields see a Friedmann background that is foreseen, by up to `most` cycles. */
  prediction(most: number, adapts: boolean): Prediction;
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
    watch(step) {
      if (!step.other) checkScheme(step, services.model);
      return watchLattice(step, services);
    },
    autoStep(scheme, tolerance) {
      checkScheme(scheme, services.model);
      return autoStep(scheme, tolerance, services);
    },
    spendingStep: (order, tolerance) => new Spender(order, tolerance, services),
    flow: (kind) =>
      kind === 'rates' ? rateFlow(services.model) : subStepFlow(services.model, { isPredicted: kind === 'predicted' }),
    prediction: (most, adapts) => prediction(most, adapts, services),
    oneSite: (step, isAlone) => oneSite(step, isAlone, services),
  }),
});
