import { z } from '@viola-sim/core';

export type Order = 2 | 4 | 6 | 8;

/** A symplectic scheme. */
export interface Scheme {
  readonly order: Order;
  readonly scheme?: 'composition' | 'blanes-moan';
}

export interface Step extends Scheme {
  readonly dt: number;
}

/** A share of the step, and the share of that which comes before its kick. */
export interface SubStep {
  readonly weight: number;
  readonly lead: number;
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

/** Blanes and Moan's (2002) steps of a first-order scheme and of its adjoint, in turn, up to the middle. */
const BLANES_MOAN = [
  0.0792036964311957, 0.1303114101821663, 0.2228614958676077, -0.3667132690474257, 0.3246481886897062,
  0.1096884778767498,
];

export function subStepsOf({ order, scheme }: Scheme): SubStep[] {
  if (scheme === 'blanes-moan') {
    const shares = [...BLANES_MOAN, ...BLANES_MOAN.toReversed()];
    return BLANES_MOAN.map((_, index) => {
      const weight = shares[2 * index] + shares[2 * index + 1];
      return { weight, lead: shares[2 * index] / weight };
    });
  }
  const outer = OUTER_WEIGHTS[order];
  const middle = 1 - 2 * outer.reduce((sum, weight) => sum + weight, 0);
  return [...outer, middle, ...outer.toReversed()].map((weight) => ({ weight, lead: 0.5 }));
}

/** A harmonic oscillator's position and velocity after a step with this ω·dt. */
function oscillated(subSteps: readonly SubStep[], phase: number, x: number, v: number): [number, number] {
  for (const { weight, lead } of subSteps) {
    x += lead * weight * phase * v;
    v -= weight * phase * x;
    x += (1 - lead) * weight * phase * v;
  }
  return [x, v];
}

/** The largest ω·dt up to which a harmonic oscillator stays bounded: where the step's matrix has |trace| < 2. */
export function stabilityLimit(scheme: Scheme): number {
  if (scheme.order === 2) return 2;
  const subSteps = subStepsOf(scheme);
  let steps = 1;
  while (Math.abs(oscillated(subSteps, steps / 1000, 1, 0)[0] + oscillated(subSteps, steps / 1000, 0, 1)[1]) < 2)
    steps++;
  return (steps - 1) / 1000;
}

/** The range of an oscillator's energy, over that energy, at this ω·dt. Its orbit is an ellipse and not a circle. */
export function energySwing(scheme: Scheme, phase: number): number {
  const subSteps = subStepsOf(scheme);
  const ratio = -oscillated(subSteps, phase, 0, 1)[0] / oscillated(subSteps, phase, 1, 0)[1];
  return ratio > 0 ? Math.max(ratio, 1 / ratio) - 1 : Infinity;
}
