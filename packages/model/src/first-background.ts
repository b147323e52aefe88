// The Hubble rate with which a run begins.
import { InputError } from '@viola-sim/core';
import type { Clock, Expr, Kernels, Log } from '@viola-sim/core';
import { formatNumber } from '@viola-sim/core/toolkit';
import type { Universe } from './background.js';
import type { Gravity } from './dynamics.js';
import { budgetOf } from './energies.js';
import type { Energies } from './energies.js';
import { measureOnce } from './means.js';
import type { Model } from './model.js';

const MOST_ROUNDS = 300;

interface Services {
  readonly model: Model;
  readonly background: Universe;
  readonly energies: Energies;
  readonly kernels: Kernels;
  readonly clock: Clock;
  readonly log: Log;
}

interface Source {
  energy(): number | Promise<number>;
  means(formulas: Expr[]): ArrayLike<number> | Promise<ArrayLike<number>>;
}

async function beginWithGravity(
  gravity: Gravity,
  source: Source,
  { model, background, clock }: Services,
): Promise<number> {
  const measured = await source.means(Object.values(gravity.means));
  const means = Object.fromEntries(Object.keys(gravity.means).map((name, index) => [name, measured[index]]));
  if (!background.isImposed) background.set(background.scaleFactor, 0);
  const hubble = model.evaluate(gravity.hubble, { ...means, density: await source.energy() });
  background.state.ricci = model.evaluate(gravity.ricci, means);
  background.begin(clock.time, 3 * (model.mu * hubble) ** 2 || 0);
  return hubble;
}

/** Where the energy depends on H, the Friedmann equation is solved by iteration. */
async function begin(source: Source, { model, background, clock }: Services): Promise<void> {
  for (let round = 0; round < MOST_ROUNDS; round++) {
    const { hubble } = background;
    background.begin(clock.time, await source.energy());
    if (!model.drives.byHubble || Math.abs(background.hubble - hubble) <= 1e-13 * hubble) return;
  }
  throw new InputError(
    'The potential grows so fast with "hubble" that no initial H is found for the Friedmann equation.',
    { key: ['potential'] },
  );
}

export async function beginFromValues(services: Services): Promise<void> {
  const { model, background } = services;
  const { gravity, laws } = model.dynamics;
  const squares = model.fields.map(({ name, initialMomentum }) => {
    const { velocity } = laws[name];
    return initialMomentum * (velocity ? model.evaluate(velocity) : initialMomentum);
  });
  const source: Source = {
    energy() {
      const { total } = budgetOf(model, background, squares, [], [model.evaluate(model.potential)]);
      return Number.isFinite(total) ? total : 0;
    },
    means: (formulas) => formulas.map((formula) => model.evaluate(formula)),
  };
  await (gravity ? beginWithGravity(gravity, source, services) : begin(source, services));
}

function checked(energy: number, { model: { expansion, dynamics }, background, log }: Services): number {
  if (!Number.isFinite(energy)) {
    const what = dynamics.frame ? 'The potential and the inverse metric' : 'The potential';
    throw new InputError(
      `The initial energy density is ${energy}. ${what} must be finite at the fields' initial values.`,
      { key: ['potential'] },
    );
  }
  if (energy < 0 && expansion.type !== 'none' && expansion.hubble === undefined && !background.isImposed) {
    throw new InputError(
      `The initial energy density is negative (${formatNumber(energy)} in program units), so the Friedmann equation has no solution.`,
      { key: ['potential'] },
    );
  }
  if (energy === 0 && expansion.type === 'power-law' && expansion.hubble === undefined && !background.isImposed)
    log.warn(
      'The initial energy density is zero, so the power law starts with H = 0 and never expands. Give model.expansion.hubble.',
    );
  return energy;
}

export async function beginFromLattice(services: Services): Promise<void> {
  const { model, energies, kernels } = services;
  const { gravity } = model.dynamics;
  const source: Source = {
    energy: async () => checked((await energies.measure()).total, services),
    means: (formulas) => measureOnce(kernels, formulas),
  };
  if (!gravity) await begin(source, services);
  else if (!((await beginWithGravity(gravity, source, services)) >= 0))
    throw new InputError(
      'With this curvatureCoupling no universe expands: Σξφ² must start below the square of the Planck mass.',
      { key: ['fields'] },
    );
}
