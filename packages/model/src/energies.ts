import { defineService, expr, Instant, Kernels, token } from '@viola-sim/core';
import type { Expr, Kernel } from '@viola-sim/core';
import { termsByField } from '@viola-sim/kernels/formula/terms';
import { Background } from './background.js';
import type { Universe } from './background.js';
import type { DriveMeans } from './drives.js';
import { SCALE_FACTOR } from './dynamics.js';
import { Model } from './model.js';
import type { Multiplet, ScalarField } from './model.js';

/** The parts of the mean energy density ρ, in program units. */
export interface EnergyBudget {
  /** By field: K/a⁶ and G/a². */
  readonly kinetic: readonly number[];
  readonly gradient: readonly number[];
  /** By term of the potential. */
  readonly potential: readonly number[];
  /** By entry of the model's `dynamics.shares`, such as a gauge field's electric and magnetic energy. */
  readonly others: readonly number[];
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
  /** The relative error of each of the model's `dynamics.constraints`. */
  constraints(): Promise<readonly number[]>;
  /** The means of the terms of U that hold one field alone, by field, and of those that hold several. */
  potentialParts(): Promise<{ own: readonly number[]; interaction: number }>;
}
export const Energies = token<Energies>('Energies');

const total = (values: readonly number[]): number => values.reduce((sum, value) => sum + value, 0);

/** From the means of π² and (∇f)² by field, of the potential's terms and drives, and of the shares' values. */
export function budgetOf(
  model: Model,
  universe: Universe,
  momenta: readonly number[],
  gradients: readonly number[],
  potential: readonly number[],
  { byScale = 0, byTime = 0, byHubble = 0 }: DriveMeans = {},
  shares: readonly number[] = [],
): EnergyBudget {
  const { expansion, mu } = model;
  const { scaleFactor: a, hubble, origin, state } = universe;
  const kinetic = momenta.map((square) => square / (2 * a ** 6));
  const gradient = gradients.map((square) => square / (2 * a ** 2));
  const [radiation, matter] = [state.radiation / a ** 4, expansion.matter / a ** 3];
  const weighted = (factor: (weight: Expr) => Expr): number[] =>
    shares.map(
      (mean, index) => mean * expr.evaluator(factor(model.dynamics.shares[index].term.weight))({ scaleFactor: a }),
    );
  const others = weighted((weight) => weight);
  const density = total(kinetic) + total(gradient) + total(potential) + radiation + matter + total(others);
  // Each part has the pressure −ρ − (a/3)·∂ρ/∂a. Where R is known, the trace of Einstein's equations gives their sum.
  const ofOthers = -total(others) - (a / 3) * total(weighted((weight) => expr.differentiate(weight, 'scaleFactor')));
  const pressure = model.dynamics.gravity
    ? (density - mu ** 2 * state.ricci) / 3
    : total(kinetic) - total(gradient) / 3 - total(potential) + (radiation - byScale) / 3 + ofOthers;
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
    none: [excess(density - state.supplied / a ** (model.alpha + 3), origin.energy), 0] as const,
  }[expansion.type];
  return { kinetic, gradient, potential, others, radiation, matter, total: density, pressure, residual, acceleration };
}

/** The terms of the potential that hold this field and no other. */
export function ownPotential({ potential }: Model, { name }: ScalarField): Expr {
  return termsByField(potential).own(name);
}

/** The same for a whole multiplet. */
export function multipletPotential({ potential }: Model, { name, components }: Multiplet): Expr {
  return termsByField(potential, (field) => (components.includes(field) ? name : field)).own(name);
}

/** Twice a field's share of K. */
export function squareOf({ dynamics }: Model, { name, momentum }: ScalarField): Expr {
  return expr.multiply(expr.field(momentum), dynamics.laws[name].velocity ?? expr.field(momentum));
}

/** A field's local kinetic and gradient energy density. */
export function localMotion(model: Model, field: ScalarField): Expr {
  return expr.add(
    expr.multiply(expr.multiply(0.5, expr.power(SCALE_FACTOR, -6)), squareOf(model, field)),
    expr.multiply(expr.multiply(0.5, expr.power(SCALE_FACTOR, -2)), model.dynamics.laws[field.name].gradientSquared),
  );
}

export const energiesService = defineService({
  token: Energies,
  refinement: true,
  inject: { model: Model, background: Background, kernels: Kernels, instant: Instant },
  create({ model, background, kernels, instant }) {
    const { fields, terms, dynamics } = model;
    const { laws, shares, constraints } = dynamics;
    const parts = kernels.compile({
      interface: 'flux',
      precision: 64,
      means: [
        ...fields.map((field) => squareOf(model, field)),
        ...fields.map(({ name }) => laws[name].gradientSquaredForMean),
        ...terms.map(({ formula }) => formula),
        ...shares.map(({ value }) => value),
        ...Object.values<Expr>({ ...model.drives }),
      ],
    });
    const curvature = kernels.compile({ precision: 64, means: fields.map((field) => field.curvature) });
    let split: Kernel | undefined;
    let errors: Kernel | undefined;
    return {
      measure: () =>
        instant.share('energy budget', async () => {
          const means = [...(await parts.measure())];
          const [momenta, gradients, potential, others] = [fields, fields, terms, shares].map(({ length }) =>
            means.splice(0, length),
          );
          const drives = Object.fromEntries(Object.keys(model.drives).map((name, index) => [name, means[index]]));
          return budgetOf(model, background, momenta, gradients, potential, drives, others);
        }),
      curvatures: () => instant.share('curvatures', async () => [...(await curvature.measure())]),
      async constraints() {
        if (constraints.length === 0) return [];
        errors ??= kernels.compile({
          precision: 64,
          means: constraints.flatMap(({ square, scale }) => [square, scale]),
        });
        const means = await errors.measure();
        return constraints.map(
          (_, index) => means[2 * index + 1] && Math.sqrt(means[2 * index] / means[2 * index + 1]),
        );
      },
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
