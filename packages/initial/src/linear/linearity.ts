import { expr } from '@viola-sim/core';
import type { Kernels } from '@viola-sim/core';
import { formatNumber } from '@viola-sim/core/toolkit';
import type { Energies, HomogeneousSolution, Model } from '@viola-sim/model/public';
import { hessianOf } from './hessian.js';

const LARGEST_ENERGY_SHARE = 0.01;
const LARGEST_FORCE_SHARE = 0.1;
/** A force this far below the homogeneous one is rounding. */
const ROUNDING = 1e-14;

const magnitude = (values: readonly number[]): number => values.reduce((total, value) => total + Math.abs(value), 0);

/** The signs that the lattice's fluctuations about `system` are too large for linear theory, in words. */
export async function signsOfNonlinearity(
  system: HomogeneousSolution,
  { model, kernels, energies }: { model: Model; kernels: Kernels; energies: Energies },
): Promise<string[]> {
  const { values, budget: smooth, universe } = system;
  const full = await energies.measure();
  // The parts count by their size, since a growing tachyonic mode has next to no energy in all.
  const excess = magnitude([
    ...full.kinetic.map((part, index) => part - smooth.kinetic[index]),
    ...full.gradient,
    ...full.potential.map((part, index) => part - smooth.potential[index]),
  ]);
  const own = magnitude([...smooth.kinetic, ...smooth.potential]);
  // Fields that rest at zero have no energy to compare with; their fluctuations act on the expansion alone.
  const share = excess / (own || full.total);
  const signs = share > LARGEST_ENERGY_SHARE ? [`their energy is ${formatNumber(share, 2)} of the background's`] : [];

  const hessian = hessianOf(model);
  const offsets = model.fields.map(({ name }) => expr.subtract(expr.field(name), values[name]));
  const slopes = model.fields.map(({ slope }) => expr.evaluator(slope)(values));
  const kernel = kernels.compile({
    precision: 64,
    means: model.fields.flatMap(({ name, slope }, row) => {
      const linear = expr.sum(
        offsets.map((offset, column) => expr.multiply(expr.evaluator(hessian[row][column])(values), offset)),
      );
      const tension = expr.multiply(universe.scaleFactor ** -2, model.stencil.laplacian(expr.field(name)));
      return [
        expr.power(expr.subtract(expr.subtract(slope, slopes[row]), linear), 2),
        expr.add(expr.power(linear, 2), expr.power(tension, 2)),
      ];
    }),
  });
  const forces = (await kernel.measure()).map(Math.sqrt);
  kernel.dispose();
  for (const [row, { name }] of model.fields.entries()) {
    const [neglected, kept] = forces.subarray(2 * row);
    if (kept > ROUNDING * Math.abs(slopes[row]) && neglected > LARGEST_FORCE_SHARE * kept)
      signs.push(`the neglected force on ${name} is ${formatNumber(neglected / kept, 2)} times the linear one`);
  }
  return signs;
}
