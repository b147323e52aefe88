import { expr } from '@viola-sim/core';
import type { Axis, Expr, Mesh } from '@viola-sim/core';
import { perSquare } from '../levels.js';
import { beside } from '../links.js';
import type { HealthServices } from './services.js';

const { field, multiply, power, subtract, sum } = expr;

/**
 * With u = sin²(kΔ/2) on each axis, these cubics are least-squares fits to a step from 0 to 1 at |k| = 0.75 of the
 * Nyquist wavenumber, for one, two and three axes. A key is a term's exponents, and stands for all their permutations.
 */
const STEPS: readonly Readonly<Record<string, number>>[] = [
  { 1: 0.695, 2: -3.766, 3: 4.238 },
  { 1: -0.49, 2: -0.199, 11: 5.118, 3: 1.696, 21: -3.037 },
  { 1: -0.348, 2: 0.557, 11: 2.15, 3: 0.736, 21: -1.452, 111: 0.161 },
];
/** u at the step, along an axis. */
const AT_STEP = Math.sin((0.75 * Math.PI) / 2) ** 2;

/** The difference of this order along each axis, as nearly centred as it can be. It multiplies a mode's power by Π(4u)ⁿ. */
function difference(value: Expr, orders: readonly number[], mesh: Mesh): Expr {
  return orders.reduce((result, order, axis) => {
    for (let done = 0; done < order; done++) {
      result = subtract(beside(result, axis as Axis, done % 2 === 0 ? 1 : -1, mesh), result);
    }
    return result;
  }, value);
}

/** By field, a formula whose mean is about the part of ⟨(∇f)²⟩ in the waves beyond the step. It reaches two sites. */
export function shortWaveGradients({ model, mesh, communicator }: HealthServices): Expr[] {
  const axes = mesh.axes.filter((axis) => mesh.size[axis] > 1);
  const last = (mesh.dimensions - 1) as Axis;
  const isThin = communicator.size > 1 && mesh.size[last] < 2 * communicator.size;
  const weights = new Map<string, number>();
  for (let code = 0; code < 4 ** axes.length; code++) {
    const exponents = axes.map((_, index) => (code >> (2 * index)) & 3);
    const key = exponents
      .filter(Boolean)
      .toSorted((a, b) => b - a)
      .join('');
    const coefficient = STEPS[axes.length - 1][key];
    if (coefficient === undefined) continue;
    // (∇f)² is Σ 4u/Δ² over the axes.
    for (const along of axes) {
      const orders = [0, 0, 0];
      for (const [index, axis] of axes.entries()) orders[axis] = exponents[index] + Number(axis === along);
      // A rank with one plane sees only the next. There, u³ and u⁴ give way to the u² that equals them at the step.
      const dropped = isThin ? Math.max(0, orders[last] - 2) : 0;
      orders[last] -= dropped;
      const degree = orders[0] + orders[1] + orders[2];
      const weight = (coefficient * AT_STEP ** dropped * 4 ** (1 - degree)) / mesh.spacing[along] ** 2;
      weights.set(orders.join(''), (weights.get(orders.join('')) ?? 0) + weight);
    }
  }
  return model.fields.map(({ name }) =>
    sum(
      [...weights].map(([orders, weight]) =>
        multiply(weight, perSquare(mesh), power(difference(field(name), Array.from(orders, Number), mesh), 2)),
      ),
    ),
  );
}
