import { Clock, Communicator, Config, Formulas, Ghosts, Kernels, Log, Mesh, State } from '@viola-sim/core';
import type { Injected } from '@viola-sim/core/toolkit';
import { Background } from '../background.js';
import { Energies } from '../energies.js';
import { Model } from '../model.js';

export const WATCHDOG_SERVICES = {
  model: Model,
  background: Background,
  energies: Energies,
  mesh: Mesh,
  ghosts: Ghosts,
  kernels: Kernels,
  formulas: Formulas,
  communicator: Communicator,
  clock: Clock,
  state: State,
  log: Log,
  config: Config,
};
export type HealthServices = Injected<typeof WATCHDOG_SERVICES>;

export const total = (values: readonly number[]): number => values.reduce((sum, value) => sum + value, 0);
