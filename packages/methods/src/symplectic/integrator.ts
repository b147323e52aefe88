import type { Method } from '@viola-sim/core';
import { subStepsOf } from '@viola-sim/model/public';
import { batchesOf } from '../stepping/batches.js';
import { bends } from '../stepping/forces.js';
import { lookaheadFor } from '../stepping/lookahead.js';
import type { Services } from '../stepping/services.js';
import { firstTrail, subStepLoop, trailFrom } from './loop.js';
import { watchedStep } from './options.js';
import type { SymplecticOptions } from './options.js';

/** Where the residual takes a sweep of its own, it does so once in this many. */
const SWEEPS_BETWEEN_RESIDUALS = 64;

export function integrator(options: SymplecticOptions, services: Services): Method {
  const { model, evolution, energies, clock, state } = services;
  const step = watchedStep(options, evolution);
  const { watch } = step;
  const subSteps = subStepsOf(options);
  const trail = firstTrail(model);
  const lookahead = lookaheadFor(options, services);
  const flow = evolution.flow(lookahead.prediction ? 'predicted' : 'sub-step');
  const batch = batchesOf(
    {
      trail,
      widens: true,
      lookahead,
      program: (withWaves) => subStepLoop(services, flow, watch, withWaves),
      sweepsOf: (dt) => subSteps.map(({ weight, lead }) => ({ weight, lead, given: { h: weight * dt, lead } })),
    },
    watch,
    services,
  );
  state.register('last sweep', {
    save: () => trail,
    restore: (saved: typeof trail) => void Object.assign(trail, saved),
  });
  const sampledEvery = bends(model) ? Math.ceil(SWEEPS_BETWEEN_RESIDUALS / subSteps.length) : Infinity;
  let holdsFor = Infinity;

  async function advanceMany(dt: number, most: number, betweenCycles?: () => void): Promise<number> {
    const sinceSample = clock.cycle % sampledEvery;
    if (sinceSample === 0 && clock.cycle > 0) {
      await watch.measureResidual(trail.work);
      trail.work = 0;
    }
    return batch(dt, Math.min(most, holdsFor, sampledEvery - sinceSample), betweenCycles);
  }

  return {
    async start() {
      await step.start();
      if (trail.lastDrift === 0)
        Object.assign(trail, trailFrom(await energies.measure(), model, evolution.background.scaleFactor));
    },
    finish: () => watch.finish(trail.work),
    async timeStep() {
      holdsFor = await step.review();
      return step.dt;
    },
    advance: (dt) => advanceMany(dt, 1).then(() => {}),
    advanceMany,
  };
}
