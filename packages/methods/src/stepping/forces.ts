// What changes the momenta, for any scheme. The loop gives the coefficients, which hold the step and the scale factor.
import { expr } from '@viola-sim/core';
import type { Axis, Expr, Mesh } from '@viola-sim/core';
import { atKick, waveSource } from '@viola-sim/model/public';
import type { Model, ScalarField } from '@viola-sim/model/public';

const { add, field, multiply, parameter, subtract } = expr;
const [gradientKick, potentialKick] = ['gradientKick', 'potentialKick'].map(parameter);

export type Pair = Pick<ScalarField, 'name' | 'momentum'>;
type Component = NonNullable<Model['waves']>['components'][number];

/** What drifts: each field with its momentum. */
export function pairsOf({ fields, waves }: Model, withWaves: boolean): Pair[] {
  return [...fields, ...(withWaves ? (waves?.components ?? []) : [])];
}

/** Every field that an integrator moves. */
export function evolvedFields(model: Model): string[] {
  return pairsOf(model, true).flatMap(({ name, momentum }) => [name, momentum]);
}

/** Waves join the first step that begins at or after their start. */
export function wavesRunAt({ waves }: Model, time: number): boolean {
  return waves !== undefined && time >= waves.start - 1e-12 * Math.abs(time);
}

/** `before` + gradientKick·∇²f − potentialKick·∂U/∂f. */
export function kicked({ stencil }: Model, { name, slope }: ScalarField, before: Expr): Expr {
  return add(
    subtract(before, multiply(potentialKick, atKick(slope))),
    multiply(multiply(gradientKick, stencil.weight), stencil.differences(field(name))),
  );
}

/** What (2/μ²)·Σ∂ᵢf∂ⱼf adds to P_ij, with the zz component taken off the diagonal. */
export function sourceKick(model: Model, mesh: Mesh, [i, j]: readonly [Axis, Axis]): Expr {
  return multiply(multiply(gradientKick, 2 / model.mu ** 2), waveSource(model, mesh, i, j));
}

/** `before` + gradientKick·∇²u_ij and the source. On a refined mesh, the source has a sweep of its own. */
export function waveKicked(model: Model, mesh: Mesh, { name, axes }: Component, before: Expr): Expr {
  return add(
    before,
    multiply(gradientKick, model.stencil.laplacian(field(name))),
    mesh.refinement ? 0 : sourceKick(model, mesh, axes),
  );
}

/** The means that the background reads of any scheme's kick. `tension` is −2G over the stencil's `weight`. */
export function kickMeans({ fields, stencil, potential, drives }: Model): Record<string, Expr> {
  return {
    potential: atKick(potential),
    tension: add(...fields.map(({ name }) => multiply(field(name), stencil.differences(field(name))))),
    ...Object.fromEntries(Object.entries<Expr>({ ...drives }).map(([name, formula]) => [name, atKick(formula)])),
  };
}
