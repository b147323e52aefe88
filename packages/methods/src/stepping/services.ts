import { Clock, Config, Fields, Hierarchy, Kernels, Log, Mesh, State } from '@viola-sim/core';
import type { FieldUse, Injected } from '@viola-sim/core';
import { Energies, Evolution, Model } from '@viola-sim/model/public';
import { evolvedFields } from './forces.js';

export const INTEGRATOR_SERVICES = {
  model: Model,
  evolution: Evolution,
  energies: Energies,
  mesh: Mesh,
  hierarchy: Hierarchy,
  fields: Fields,
  kernels: Kernels,
  clock: Clock,
  config: Config,
  state: State,
  log: Log,
};
export type Services = Injected<typeof INTEGRATOR_SERVICES>;

export function fieldUse(_: unknown, { model }: { model: Model }): FieldUse {
  return { needs: evolvedFields(model), onDemand: true };
}
