// What plugins may use of the model. The `viola-sim` package exports it, and every name here is a promise to keep.
import type { Token } from '@viola-sim/core';
import { Background as MovableBackground } from './background.js';
import { Homogeneous as WritableHomogeneous } from './homogeneous/service.js';
import type { Expansion, HomogeneousSolution } from './homogeneous/views.js';

export { stepOptions, subStepsOf } from './composition.js';
export type { Scheme, Step, SubStep } from './composition.js';
export { Defects } from './defects/density.js';
export { demand } from './dynamics.js';
export type { Dynamics } from './dynamics.js';
export { Energies, multipletPotential, ownPotential } from './energies.js';
export type { EnergyBudget } from './energies.js';
export { Evolution } from './evolution.js';
export { atKick, hasFriction } from './flows.js';
export { GaussLaw } from './gauge/gauss-law.js';
export type { LatticeWatch } from './health/lattice-watch.js';
export type { HomogeneousSolution, HomogeneousSolver } from './homogeneous/views.js';
export { massBetween } from './mass-matrix.js';
export { chooseFields, Model } from './model.js';
export type { ScalarField } from './model.js';
export { Start } from './start.js';
export { defineStencil } from './stencil.js';
export type { StencilData } from './stencil.js';
export { waveSource } from './wave-source.js';

/** The expansion at the present instant, in program units. An Initial plugin moves it through `Start`. */
export type Background = Expansion;
export const Background: Token<Background> = MovableBackground;

/** The solution of the method `homogeneous`, in a run that has that method. */
export interface Homogeneous {
  readonly system?: HomogeneousSolution;
}
export const Homogeneous: Token<Homogeneous> = WritableHomogeneous;
