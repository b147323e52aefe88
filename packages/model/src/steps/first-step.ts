// The first step of `dt: auto`: the longest at which the error that can be foreseen stays within a goal.
import { expr, InputError } from '@viola-sim/core';
import type { Expr } from '@viola-sim/core';
import { energySwing } from '../composition.js';
import type { Scheme } from '../composition.js';
import { partsOf, total } from '../health/services.js';
import type { HealthServices } from '../health/services.js';
import { HomogeneousSystem } from '../homogeneous/system.js';
import { measureOnce } from '../means.js';
import { ErrorMeter } from './error-meter.js';

const { add, call, field, multiply, parameter, power, subtract, sum } = expr;

/** The homogeneous trial lasts for this many steps, or until the fields have swung through this angle. */
const TRIAL = { steps: 2000, phase: 30 };
const MOST_ROUNDS = 60;
/** Each round shortens the step by at least this factor. */
const LEAST_CUT = 0.97;

export async function uniformSystem(
  scheme: Scheme,
  { model, background, kernels, clock }: HealthServices,
): Promise<HomogeneousSystem> {
  const system = new HomogeneousSystem(model, background.copy(), scheme);
  await system.takeMeans(kernels);
  system.look(clock.time);
  return system;
}

/** For a harmonic mode at any phase, ½⟨force² + π·(−∇² + ∂²U)·π⟩ is ω² times its energy. Returns ω, and that energy's share. */
export async function fluctuationsOf(
  uniform: HomogeneousSystem,
  services: HealthServices,
): Promise<{ frequency: number; share: number }> {
  const { model, background, kernels, energies } = services;
  const { stencil, fields, alpha } = model;
  const a = background.scaleFactor;
  const overFields = (term: (each: (typeof fields)[number]) => Expr): Expr => sum(fields.map(term));
  const positive = (value: Expr): Expr => multiply(0.5, add(value, call('abs', value)));
  const perSquare = power(parameter('scaleFactor'), -2);
  const [forces, motion, bends, gradients, ...masses] = await measureOnce(kernels, [
    overFields(({ name, slope }) => power(subtract(multiply(perSquare, stencil.laplacian(field(name))), slope), 2)),
    overFields(({ momentum, curvature }) =>
      add(
        multiply(perSquare, stencil.gradientSquared(field(momentum))),
        multiply(positive(curvature), power(field(momentum), 2)),
      ),
    ),
    overFields(({ name }) => power(stencil.laplacian(field(name)), 2)),
    overFields(({ name }) => stencil.gradientSquared(field(name))),
    ...fields.map(({ curvature }) => positive(curvature)),
  ]);
  const ofMeans = fields.map(({ slope, curvature }, index) => {
    const [force, mass] = [slope, curvature].map((formula) => model.evaluate(formula, uniform.values));
    return force ** 2 + (Math.max(0, mass) * uniform.momenta[index] ** 2) / a ** 6;
  });
  const square = (gradients > 0 ? bends / gradients / a ** 2 : 0) + Math.max(0, ...masses.filter(Number.isFinite));
  const energy = Math.max(0, forces + motion / a ** 6 - total(ofMeans)) / (2 * square);
  const share = Number.isFinite(energy) ? energy && energy / partsOf(await energies.measure()) : 0;
  return { frequency: a ** alpha * Math.sqrt(square), share };
}

/** Shortens `dt` until its error meets the goal. */
export function shortened(dt: number, order: number, goal: number, errorAt: (dt: number) => number): number {
  for (let round = 0; round < MOST_ROUNDS; round++) {
    const error = errorAt(dt);
    if (error <= goal) return dt;
    dt *= Math.min(LEAST_CUT, Math.max(0.25, (goal / error) ** (1 / order) || 0));
  }
  throw new InputError('No step keeps the tolerance in a trial of the homogeneous fields. Give a number.', {
    key: ['dt'],
  });
}

/** `ticks` is the number of steps that the coarsest sites take in a cycle. */
export async function firstStep(
  scheme: Scheme,
  goal: number,
  longest: number,
  ticks: number,
  services: HealthServices,
): Promise<number> {
  const { model, energies, clock } = services;
  const system = await uniformSystem(scheme, services);
  const { frequency, share: roughShare } = await fluctuationsOf(system, services);
  const parts = partsOf(await energies.measure());
  // The trial leaves out the fluctuations' energy, and so has an H of its own.
  system.universe.isImposed = model.expansion.type !== 'friedmann';
  for (let round = 0; round < (model.drives.byHubble ? MOST_ROUNDS : 1); round++)
    system.universe.begin(clock.time, system.budget.total);
  const first = system.save();

  function trial(dt: number): number {
    system.restore(first);
    const meter = new ErrorMeter(model, model.fluids.length > 0);
    const origin = meter.sample(system.universe, system.budget);
    const share = Math.min(1, partsOf(system.budget) / parts) || 0;
    if (share === 0) return 0;
    let worst = 0;
    for (let step = 0, phase = 0; step < TRIAL.steps && phase < TRIAL.phase; step++) {
      system.advance(clock.time + step * dt, dt);
      phase += (2 * dt) / system.longestStep();
      const errors = meter
        .sample(system.universe, system.budget)
        .map((error, index) => share * Math.abs(error - origin[index]));
      worst = Math.max(worst, ...errors);
      if (!(worst < 100 * goal)) break;
    }
    return worst;
  }

  const errorAt = (dt: number): number => trial(dt) + (roughShare && roughShare * energySwing(scheme, frequency * dt));
  return ticks * shortened(longest / ticks, scheme.order, goal, errorAt);
}
