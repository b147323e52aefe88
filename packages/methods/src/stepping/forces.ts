// What changes the momenta, for any scheme. The loop gives the coefficients, which hold the step and the scale factor.
import { expr } from '@viola-sim/core';
import type { Axis, Expr, Mesh } from '@viola-sim/core';
import { atKick, waveSource } from '@viola-sim/model/public';
import type { Model, ScalarField } from '@viola-sim/model/public';

const { add, field, multiply, parameter, subtract } = expr;
const [gradientKick, potentialKick] = ['gradientKick', 'potentialKick'].map(parameter);

export type Pair = Pick<ScalarField, 'name' | 'momentum'>;
type Component = NonNullable<Model['waves']>['components'][number];
/** An array's value in the middle of the kick. */
type Middle = (name: string) => Expr;

/** The scalar fields whose velocity is their momentum. */
export function driftingFields({ fields, dynamics }: Model): ScalarField[] {
  return fields.filter(({ name }) => !dynamics.laws[name].velocity);
}

/** Whether anything but the kick changes momenta, so that the fields do not go straight from one kick to the next. */
export function bends({ dynamics }: Model): boolean {
  return dynamics.motions.some(({ square }) => square);
}

/** What drifts at the rate of a canonical scalar field. */
export function pairsOf(model: Model, withWaves: boolean): Pair[] {
  return [...driftingFields(model), ...(withWaves ? (model.waves?.components ?? []) : [])];
}

/** Every field that an integrator moves. */
export function evolvedFields({ fields, waves, dynamics }: Model): string[] {
  const pairs = [...fields, ...(waves?.components ?? [])];
  return [...pairs.flatMap(({ name, momentum }) => [name, momentum]), ...dynamics.arrays.map(({ name }) => name)];
}

/** What a whole step multiplies the rates of one of the model's further terms by. */
export function stepOf({ weight }: { readonly weight: Expr }): Expr {
  return multiply(potentialKick, atKick(weight));
}

export function squaresOf(names: readonly string[]): Expr {
  return add(...names.map((name) => expr.power(field(name), 2)));
}

/** Waves join the first step that begins at or after their start. */
export function wavesRunAt({ waves }: Model, time: number): boolean {
  return waves !== undefined && time >= waves.start - 1e-12 * Math.abs(time);
}

/** `before` and any further force on this momentum. */
export function pushed({ dynamics }: Model, momentum: string, before: Expr): Expr {
  return Object.hasOwn(dynamics.forces, momentum)
    ? add(before, multiply(potentialKick, atKick(dynamics.forces[momentum])))
    : before;
}

/** The momenta of the model's further arrays. */
export function otherMomenta({ dynamics }: Model): string[] {
  return dynamics.arrays.map(({ name }) => name).filter((name) => Object.hasOwn(dynamics.forces, name));
}

/** That + gradientKick·∇²f − potentialKick·∂U/∂f. */
export function kicked(model: Model, { name, momentum, slope }: ScalarField, before: Expr): Expr {
  return add(
    subtract(pushed(model, momentum, before), multiply(potentialKick, atKick(slope))),
    multiply(multiply(gradientKick, model.stencil.weight), model.dynamics.laws[name].differences),
  );
}

/** What (2/μ²)·Σ∂ᵢf∂ⱼf adds to P_ij, with the zz component taken off the diagonal. */
export function sourceKick(model: Model, mesh: Mesh, [i, j]: readonly [Axis, Axis], middle?: Middle): Expr {
  return multiply(multiply(gradientKick, 2 / model.mu ** 2), atKick(waveSource(model, mesh, i, j, middle)));
}

/** `before` + gradientKick·∇²u_ij and the source. On a refined mesh, the source has a sweep of its own. */
export function waveKicked(model: Model, mesh: Mesh, { name, axes }: Component, before: Expr, middle?: Middle): Expr {
  return add(
    before,
    multiply(gradientKick, model.stencil.laplacian(field(name))),
    mesh.refinement ? 0 : sourceKick(model, mesh, axes, middle),
  );
}

/** The means that the background reads of any scheme's kick. `tension` is −2G over the stencil's `weight`. */
export function kickMeans({ fields, potential, drives, dynamics }: Model): Record<string, Expr> {
  return {
    potential: atKick(potential),
    tension: add(...fields.map(({ name }) => dynamics.laws[name].tension)),
    ...Object.fromEntries(Object.entries<Expr>({ ...drives }).map(([name, formula]) => [name, atKick(formula)])),
    ...Object.fromEntries(dynamics.stores.map(({ name, value }) => [name, atKick(value)])),
  };
}
