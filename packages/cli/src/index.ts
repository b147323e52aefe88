// The public entry point, `viola-sim`.
export * from '@viola-sim/core';
export { defineStencil, Energies, Model } from '@viola-sim/model';
export type { EnergyBudget, ScalarField, StencilData } from '@viola-sim/model';
export { Background } from './background.js';
export { testRun } from './harness.js';
export type { TestRun } from './harness.js';
export { run } from './program.js';
export type { RunOptions, RunResult } from './program.js';
