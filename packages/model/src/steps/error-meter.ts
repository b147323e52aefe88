import type { Universe } from '../background.js';
import type { EnergyBudget } from '../energies.js';
import { motionIn, partsOf, total } from '../health/services.js';
import type { Model } from '../model.js';

/** The residual as the health checks define it, from exact samples at any intervals. */
export class ErrorMeter {
  /** Of the last sample, in the Hamiltonian's units. `parts` is negative before the first. */
  last = { energy: 0, parts: -1, imbalance: 0 };
  private readonly model: Model;
  private readonly followsBalance: boolean;

  constructor(model: Model, followsBalance: boolean) {
    this.model = model;
    this.followsBalance = followsBalance || model.expansion.type === 'power-law';
  }

  /** Returns the relative errors of the constraint and of the fields' own balance, with their signs. */
  sample(universe: Universe, budget: EnergyBudget): [number, number] {
    const { model, last } = this;
    const { scaleFactor, hubble, origin, state } = universe;
    const volume = scaleFactor ** (model.alpha + 3);
    const fluids = budget.radiation + budget.matter;
    const energy = volume * (motionIn(budget) + total(budget.potential));
    const parts = volume * partsOf(budget);
    // An error shrinks with the energy that it belongs to.
    const imbalance =
      last.parts < 0
        ? 0
        : last.imbalance * (Math.min(1, parts / last.parts) || 0) + energy - last.energy - state.worked;
    this.last = { energy, parts, imbalance };
    state.worked = 0;
    const wanted = {
      friedmann: 3 * (model.mu * hubble) ** 2,
      none: origin.energy + state.supplied / volume,
      'power-law': budget.total,
    };
    const excess = (wanted[model.expansion.type] - budget.total) / (parts / volume + fluids);
    return [excess || 0, (this.followsBalance && imbalance / parts) || 0];
  }
}
