import { InputError } from '@viola-sim/core';
import { stabilityLimit, subStepsOf } from '../composition.js';
import type { Scheme } from '../composition.js';
import { demand } from '../dynamics.js';
import type { Model } from '../model.js';

/** The shares of the stability limit at which a step that adapts may start, and may be. */
export const STABLE = { first: 0.7, most: 0.88 };

/** How a method steps the lattice, for the checks of its health. */
export interface Stepping extends Scheme {
  /** A method that changes it in time to stay stable gives `keepBelow`. */
  readonly dt: number;
  /** Of a scheme that is not symplectic: its name, the ω·dt up to which it is stable, and its sweeps in a step. */
  readonly other?: { readonly name: string; readonly limit: number; readonly sweeps: number };
  /** Called at each check with the stability limit, before the step is held against it. */
  keepBelow?(longest: number): void;
}

export function traitsOf(step: Stepping): NonNullable<Stepping['other']> {
  const name = step.scheme === 'blanes-moan' ? step.scheme : `order ${step.order}`;
  return step.other ?? { name, limit: stabilityLimit(step), sweeps: subStepsOf(step).length };
}

/** Refuses a symplectic scheme that would not have its order. */
export function checkScheme({ order }: Scheme, model: Model): void {
  const { drives, expansion } = model;
  demand(model, 'split', 'A symplectic step', 'Use the method runge-kutta.');
  if (order === 2 || !drives.byHubble || expansion.type !== 'friedmann') return;
  throw new InputError(
    'A potential that holds "hubble" and drives the expansion has no exact split, so a symplectic step has order 2 only. For order 4, use the method runge-kutta.',
    { key: ['order'] },
  );
}
