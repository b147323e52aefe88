import { expr, InputError } from '@viola-sim/core';
import type { Expr, Kernels, Mesh } from '@viola-sim/core';
import { formatNumber } from '@viola-sim/core/toolkit';
import { chooseFields } from '@viola-sim/model/public';
import type { GaussLaw, Model, ScalarField } from '@viola-sim/model/public';

const { add, field, multiply, parameter, power, subtract, sum } = expr;

interface Services {
  readonly model: Model;
  readonly gauss: GaussLaw;
  readonly mesh: Mesh;
  readonly kernels: Kernels;
}

/** The most parts that a step is cut into. Past that, the potential has no lower bound or no finite mass. */
const MOST_PARTS = 1000;

/** Bounds on the rates at which waves decay at a site: γ·(k² + m²) for these fields, and k² + m² for the vectors. */
function decayRates({ fields, stencil, dynamics: { frame, masses } }: Model, own: readonly ScalarField[]): Expr[] {
  const steepest = stencil.taps.reduce((total, { weight }) => total + 2 * Math.abs(weight), 0);
  const metric = (name: string): Expr | number =>
    frame ? sum(fields.map((along) => power(frame.covector(name, along.name), 2))) : 1;
  return [
    ...own.map(({ name, curvature }) => multiply(metric(name), add(steepest, curvature))),
    ...masses.map((mass) => add(steepest, mass)),
  ];
}

/** Moves a multiplet down the slope of the energy at a = 1, along with the U(1) fields. `value` is the size of its vacuum. */
export async function diffuse(
  name: string,
  value: number,
  { steps, dt: given }: { steps: number; dt?: number },
  { model, gauss, mesh, kernels }: Services,
): Promise<void> {
  const { laws, lets, forces } = model.dynamics;
  const own = chooseFields(model, [name]);
  const atVacuum = {
    scaleFactor: 1,
    ...Object.fromEntries(own.map((each, index) => [each.name, index === 0 ? value : 0])),
  };
  const decays = decayRates(model, own);
  const limit = 2 / Math.max(...decays.map((rate) => model.evaluate(rate, atVacuum) || 0));
  const dt = given ?? Math.min(Math.min(...mesh.axes.map((axis) => mesh.spacing[axis])) ** 2 / 10, 0.7 * limit);
  if (dt >= limit)
    throw new InputError(`Diffusion is unstable from a step of ${formatNumber(limit)}.`, { key: ['diffuse', 'dt'] });
  const rates: (readonly [string, Expr])[] = [
    ...own.map(
      (each) => [each.name, subtract(multiply(model.stencil.weight, laws[each.name].differences), each.slope)] as const,
    ),
    ...gauss.abelian.flatMap(({ pairs }) => pairs.map((pair) => [pair.name, forces[pair.momentum]] as const)),
  ];
  const moved = rates.map(([each, rate]) => [each, add(field(each), multiply(parameter('step'), rate))] as const);
  const mover = kernels.compile({ let: lets, assign: Object.fromEntries(moved) });
  const meter = kernels.compile({ precision: 64, maxima: decays });
  for (let step = 0; step < steps; step++) {
    // The peaks of a Gaussian field lie far up the potential, where a whole step would throw them across the hill.
    const fastest = Math.max(0, ...(await meter.measure({ scaleFactor: 1 })).filter((rate) => rate > 0));
    const parts = Math.min(MOST_PARTS, Math.floor((dt * fastest) / 2) + 1);
    for (let part = 0; part < parts; part++) await mover.sweep({ scaleFactor: 1, step: dt / parts });
  }
  for (const kernel of [mover, meter]) kernel.dispose();
}
