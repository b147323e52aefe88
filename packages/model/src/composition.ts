import { z } from '@viola-sim/core';

export type Order = 2 | 4 | 6 | 8;

export interface Step {
  readonly order: Order;
  readonly dt: number;
}

export const stepOptions = {
  order: z.literal([2, 4, 6, 8]).default(2).describe('The order of accuracy. A step takes 1, 3, 7 or 15 sweeps.'),
  dt: z.number().positive().describe('The time step.'),
};

/** From the outside in. Orders 4 and 6 are Yoshida's (1990), and order 8 is Kahan and Li's (1997). */
const OUTER_WEIGHTS: Readonly<Record<Order, readonly number[]>> = {
  2: [],
  4: [1 / (2 - 2 ** (1 / 3))],
  6: [0.7845136104775573, 0.23557321335935813, -1.177679984178871],
  8: [
    0.741670364350613, -0.4091008258000316, 0.1907547102962384, -0.5738624711160822, 0.2990641813036559,
    0.33462491824529816, 0.3152930923967666,
  ],
};

/** The shares of a step that its second-order sub-steps take. */
export function subStepWeights(order: Order): number[] {
  const outer = OUTER_WEIGHTS[order];
  return [...outer, 1 - 2 * outer.reduce((sum, weight) => sum + weight, 0), ...outer.toReversed()];
}

/** The largest ω·dt up to which a harmonic oscillator stays bounded: where the step's matrix has |trace| < 2. */
export function stabilityLimit(order: Order): number {
  if (order === 2) return 2;
  const weights = subStepWeights(order);
  const after = (x: number, v: number, h: number): number[] => {
    for (const weight of weights) {
      x += 0.5 * weight * h * v;
      v -= weight * h * x;
      x += 0.5 * weight * h * v;
    }
    return [x, v];
  };
  let steps = 1;
  while (Math.abs(after(1, 0, steps / 1000)[0] + after(0, 1, steps / 1000)[1]) < 2) steps++;
  return (steps - 1) / 1000;
}
