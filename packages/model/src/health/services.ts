import { Clock, Communicator, Config, Fields, Formulas, Ghosts, Kernels, Log, Mesh, State } from '@viola-sim/core';
import type { Injected } from '@viola-sim/core/toolkit';
import { Background } from '../background.js';
import { Energies } from '../energies.js';
import type { EnergyBudget } from '../energies.js';
import { Model } from '../model.js';

export const HEALTH_SERVICES = {
  model: Model,
  background: Background,
  energies: Energies,
  mesh: Mesh,
  fields: Fields,
  ghosts: Ghosts,
  kernels: Kernels,
  formulas: Formulas,
  communicator: Communicator,
  clock: Clock,
  state: State,
  log: Log,
  config: Config,
};
export type HealthServices = Injected<typeof HEALTH_SERVICES>;

export const total = (values: readonly number[]): number => values.reduce((sum, value) => sum + value, 0);

export const weighted = (values: readonly number[], weights: readonly number[]): number[] =>
  values.map((value, index) => weights[index] * value);

/** The fields' energy density apart from the potential. */
export function motionIn({ kinetic, gradient, others }: EnergyBudget): number {
  return total(kinetic) + total(gradient) + total(others);
}

/** The sum of the magnitudes of the fields' parts of the energy density. */
export function partsOf(budget: EnergyBudget): number {
  return Math.abs(motionIn(budget)) + Math.abs(total(budget.potential));
}

/** The length of the significands that the fields evolve in now. */
export function bitsInUse({ model, fields, kernels }: HealthServices): number {
  return kernels.bits(fields.precisionOf(model.fields[0].name));
}
