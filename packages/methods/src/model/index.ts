// The scalar-field model, as the shipped plugins see it. The `viola-sim` package exports a part.
export { Background } from './background.js';
export { budgetOf, Energies, ownPotential } from './energies.js';
export type { EnergyBudget } from './energies.js';
export { atInitialValues, chooseFields, Model } from './model.js';
export type { ScalarField } from './model.js';
export { defineStencil } from './stencil.js';
export type { StencilData } from './stencil.js';
