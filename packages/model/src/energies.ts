import { defineService, expr, Instant, Kernels, token } from '@viola-sim/core';
import type { Expr, Kernel } from '@viola-sim/core';
import { termsByField } from '@viola-sim/kernels/formula/terms';
import { Background } from './background.js';
import type { Universe } from './background.js';
import type { DriveMeans } from './drives.js';
import { Model } from './model.js';
import type { ScalarField } from './model.js';

/** The parts of the mean energy density ρ, in program units. */
export interface EnergyBudget {
  /** By field: K/a⁶ and G/a². */
  readonly kinetic: readonly number[];
  readonly gradient: readonly number[];
  /** By term of the potential. */
  readonly potential: readonly number[];
  readonly radiation: number;
  readonly matter: number;
  readonly total: number;
  readonly pressure: number;
  /** 3μ²H²/ρ − 1, or ρ/ρ_initial − 1 with no expansion; undefined for a prescribed background. */
  readonly residual: number | undefined;
  /** d²a/dt², in cosmic time. */
  readonly acceleration: number;
}

export interface Energies {
  measure(): Promise<EnergyBudget>;
  /** ⟨∂²U/∂f²⟩, by field. */
  curvatures(): Promise<readonly number[]>;
  /** The means of the terms of U that hold one field alone, by field, and of those that hold several. */
  potentialParts(): Promise<{ own: readonly number[]; interaction: number }>;
}
export const Energies = token<Energies>('Energies');

const total = (values: readonly number[]): number => values.reduce((sum, value) => sum + value, 0);

/** From the means of π² and (∇f)² by field, and of the potential's terms and drives. */
export function budgetOf(
  model: Model,
  universe: Universe,
  momenta: readonly number[],
  gradients: readonly number[],
  potential: readonly number[],
  { byScale = 0, byTime = 0, byHubble = 0 }: DriveMeans = {},
): EnergyBudget {
  const { expansion, mu } = model;
  const { scaleFactor: a, hubble, origin, state } = universe;
  const kinetic = momenta.map((square) => square / (2 * a ** 6));
  const gradient = gradients.map((square) => square / (2 * a ** 2));
  const [radiation, matter] = [state.radiation / a ** 4, expansion.matter / a ** 3];
  const density = total(kinetic) + total(gradient) + total(potential) + radiation + matter;
  const pressure = total(kinetic) - total(gradient) / 3 - total(potential) + (radiation - byScale) / 3;
  const excess = (value: number, over: number): number => (value === over ? 0 : value / over - 1);
  // From the rate of change of 3μ²H² = ρ.
  const hubbleRate =
    (byTime / a ** model.alpha - 3 * hubble * (density + pressure)) / (6 * mu ** 2 * hubble - byHubble);
  const driven = byTime === 0 && byHubble === 0 ? undefined : a * (hubble ** 2 + hubbleRate);
  const [residual, acceleration] = {
    friedmann: [
      excess(3 * (mu * hubble) ** 2, density),
      driven ?? (-a * (density + 3 * pressure)) / (6 * mu ** 2),
    ] as const,
    'power-law': [undefined, -0.5 * (1 + 3 * expansion.w) * hubble ** 2 * a] as const,
    none: [excess(density - state.supplied, origin.energy), 0] as const,
  }[expansion.type];
  return { kinetic, gradient, potential, radiation, matter, total: density, pressure, residual, acceleration };
}

/** The terms of the potential that hold this field and no other. */
export function ownPotential({ potential }: Model, { name }: ScalarField): Expr {
  return termsByField(potential).own(name);
}

/** A field's local kinetic and gradient energy density. */
export function localMotion({ stencil }: Model, { name, momentum }: ScalarField): Expr {
  const a = expr.parameter('scaleFactor');
  return expr.add(
    expr.multiply(expr.multiply(0.5, expr.power(a, -6)), expr.power(expr.field(momentum), 2)),
    expr.multiply(expr.multiply(0.5, expr.power(a, -2)), stencil.gradientSquared(expr.field(name))),
  );
}

export const energiesService = defineService({
  token: Energies,
  refinement: true,
  inject: { model: Model, background: Background, kernels: Kernels, instant: Instant },
  create({ model, background, kernels, instant }) {
    const { fields, terms, stencil } = model;
    const parts = kernels.compile({
      interface: 'flux',
      precision: 64,
      means: [
        ...fields.map(({ momentum }) => expr.power(expr.field(momentum), 2)),
        ...fields.map(({ name }) => stencil.gradientSquaredForMean(expr.field(name))),
        ...terms.map(({ formula }) => formula),
        ...Object.values<Expr>({ ...model.drives }),
      ],
    });
    const curvature = kernels.compile({ precision: 64, means: fields.map((field) => field.curvature) });
    let split: Kernel | undefined;
    return {
      measure: () =>
        instant.share('energy budget', async () => {
          const means = [...(await parts.measure())];
          const [momenta, gradients, potential] = [fields, fields, terms].map(({ length }) => means.splice(0, length));
          const drives = Object.fromEntries(Object.keys(model.drives).map((name, index) => [name, means[index]]));
          return budgetOf(model, background, momenta, gradients, potential, drives);
        }),
      curvatures: () => instant.share('curvatures', async () => [...(await curvature.measure())]),
      async potentialParts() {
        split ??= kernels.compile({
          precision: 64,
          means: [termsByField(model.potential).mixed(), ...fields.map((field) => ownPotential(model, field))],
        });
        const [interaction, ...own] = await split.measure();
        return { own, interaction };
      },
    };
  },
});
