// The scalar-field model, as the shipped plugins see it. The `viola-sim` package exports a part.
export { Background } from './background.js';
export { budgetOf, Energies, ownPotential } from './energies.js';
export type { EnergyBudget } from './energies.js';
export { atInitialValues, chooseFields, Model } from './model.js';
export type { ScalarField } from './model.js';
export { defineStencil } from './stencil.js';
export type { StencilData } from './stencil.js';
export type { BackgroundState, Coefficients, Universe } from './background.js';
export { stepOptions, subStepWeights } from './composition.js';
export type { Order } from './composition.js';
export { Homogeneous } from './homogeneous/service.js';
export { HomogeneousSystem } from './homogeneous/system.js';
export type { HomogeneousState } from './homogeneous/system.js';
