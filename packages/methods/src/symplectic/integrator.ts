import type { Method } from '@viola-sim/core';
import { subStepsOf } from '@viola-sim/model/public';
import { batchesOf } from '../stepping/batches.js';
import type { Services } from '../stepping/services.js';
import { FIRST_TRAIL, subStepLoop } from './loop.js';
import { watchedStep } from './options.js';
import type { SymplecticOptions } from './options.js';

export function integrator(options: SymplecticOptions, services: Services): Method {
  const { evolution, energies, state } = services;
  const step = watchedStep(options, evolution);
  const { watch } = step;
  const subSteps = subStepsOf(options);
  const trail = { ...FIRST_TRAIL };
  const batch = batchesOf(
    {
      trail,
      widens: true,
      program: (withWaves) => subStepLoop(services, watch, withWaves),
      sweepsOf: (dt) => subSteps.map(({ weight, lead }) => ({ weight, lead, given: { h: weight * dt, lead } })),
    },
    watch,
    services,
  );
  state.register('last sweep', {
    save: () => trail,
    restore: (saved: typeof trail) => void Object.assign(trail, saved),
  });
  let holdsFor = Infinity;

  return {
    async start() {
      await step.start();
      if (trail.lastDrift !== 0) return;
      // With no sweep behind it, the first one takes the state's own G and W.
      const { gradient, potential } = await energies.measure();
      trail.lastGradient = gradient.reduce((sum, part) => sum + part, 0) * evolution.background.scaleFactor ** 2;
      trail.lastPotential = potential.reduce((sum, part) => sum + part, 0);
    },
    finish: () => watch.finish(trail.work),
    async timeStep() {
      holdsFor = await step.review();
      return step.dt;
    },
    advance: (dt) => batch(dt, 1).then(() => {}),
    advanceMany: (dt, most, betweenCycles) => batch(dt, Math.min(most, holdsFor), betweenCycles),
  };
}
