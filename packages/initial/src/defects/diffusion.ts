import { expr, InputError } from '@viola-sim/core';
import type { Expr, Kernels, Mesh } from '@viola-sim/core';
import { formatNumber } from '@viola-sim/core/toolkit';
import { chooseFields } from '@viola-sim/model/public';
import type { GaussLaw, Model } from '@viola-sim/model/public';

const { add, field, multiply, subtract } = expr;

interface Services {
  readonly model: Model;
  readonly gauss: GaussLaw;
  readonly mesh: Mesh;
  readonly kernels: Kernels;
}

/** Moves a multiplet down the slope of the energy at a = 1, along with the U(1) fields. `value` is the size of its vacuum. */
export async function diffuse(
  name: string,
  value: number,
  { steps, dt: given }: { steps: number; dt?: number },
  { model, gauss, mesh, kernels }: Services,
): Promise<void> {
  const { laws, lets, forces, masses } = model.dynamics;
  const own = chooseFields(model, [name]);
  const atVacuum = {
    scaleFactor: 1,
    ...Object.fromEntries(own.map((each, index) => [each.name, index === 0 ? value : 0])),
  };
  const heaviest = Math.max(...[own[0].curvature, ...masses].map((mass) => model.evaluate(mass, atVacuum)));
  const limit = 2 / (model.stencil.taps.reduce((sum, { weight }) => sum + 2 * Math.abs(weight), 0) + heaviest);
  const dt = given ?? Math.min(Math.min(...mesh.axes.map((axis) => mesh.spacing[axis])) ** 2 / 10, 0.7 * limit);
  if (dt >= limit)
    throw new InputError(`Diffusion is unstable from a step of ${formatNumber(limit)}.`, { key: ['diffuse', 'dt'] });
  const rates: (readonly [string, Expr])[] = [
    ...own.map(
      (each) => [each.name, subtract(multiply(model.stencil.weight, laws[each.name].differences), each.slope)] as const,
    ),
    ...gauss.abelian.flatMap(({ pairs }) => pairs.map((pair) => [pair.name, forces[pair.momentum]] as const)),
  ];
  const assign = Object.fromEntries(rates.map(([each, rate]) => [each, add(field(each), multiply(dt, rate))]));
  const kernel = kernels.compile({ let: lets, assign });
  for (let step = 0; step < steps; step++) await kernel.sweep({ scaleFactor: 1 });
  kernel.dispose();
}
