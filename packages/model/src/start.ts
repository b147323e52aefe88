import { defineService, token } from '@viola-sim/core';
import { Background } from './background.js';
import type { Order } from './composition.js';
import { demand } from './dynamics.js';
import type { HomogeneousSolver } from './homogeneous/views.js';
import { HomogeneousSystem } from './homogeneous/system.js';
import { Model } from './model.js';
import { checkScheme } from './steps/stepping.js';

/** Lets an Initial plugin choose the universe in which the run begins. */
export interface Start {
  /** Keeps H from being solved for: it stays as it is now, or is set along with a. */
  impose(expansion?: { readonly scaleFactor: number; readonly hubble: number }): void;
  /** Goes on from a stored background. A Friedmann universe takes H afresh, from the energy of the fields as they then are. */
  resume(stored: { scaleFactor: number; hubble: number; cosmicTime: number; radiation?: number }): void;
  /** The model on one site. Its steps move the run's own background. */
  solver(order: Order): HomogeneousSolver;
  /** Starts the background at `time` with this energy density, so that a solver can move it. */
  begin(time: number, energy: number): void;
}
export const Start = token<Start>('Start');

export const startService = defineService({
  token: Start,
  inject: { model: Model, background: Background },
  create: ({ model, background }) => ({
    impose(expansion) {
      if (expansion) background.set(expansion.scaleFactor, expansion.hubble);
      background.isImposed = true;
    },
    resume({ scaleFactor, hubble, cosmicTime, radiation = background.state.radiation }) {
      background.set(scaleFactor, hubble);
      Object.assign(background.state, { cosmicTime, radiation });
      // A power law that went on from a static universe would never expand, so it takes its H as in a new run.
      background.isImposed = model.expansion.type === 'power-law' && hubble !== 0;
    },
    solver(order) {
      demand(model, 'oneSite', 'The homogeneous solution');
      checkScheme({ order }, model);
      return new HomogeneousSystem(model, background, { order });
    },
    begin: (time, energy) => background.begin(time, energy),
  }),
});
