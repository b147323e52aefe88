import { defineService, token } from '@viola-sim/core';
import type { HomogeneousSystem } from './system.js';

/** Where the `homogeneous` method shows its solution to outputs. It is empty in a run without that method. */
export interface Homogeneous {
  system?: HomogeneousSystem;
}
export const Homogeneous = token<Homogeneous>('Homogeneous');

export const homogeneousService = defineService({ token: Homogeneous, inject: {}, create: () => ({}) });
