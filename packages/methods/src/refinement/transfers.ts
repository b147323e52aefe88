import { defineProlong, defineRestrict } from '@viola-sim/core';

const OFFSETS = [-2, -1, 0, 1, 2];

/** The upper child lies a quarter of a parent's width above that one's centre. */
function lagrangeWeight(offset: number): number {
  return OFFSETS.filter((other) => other !== offset).reduce(
    (weight, other) => (weight * (0.25 - other)) / (offset - other),
    1,
  );
}

export const ProlongQuartic = defineProlong({
  type: 'quartic',
  description: 'The polynomial through five parents along each axis.',
  create: () => ({ weights: Object.fromEntries(OFFSETS.map((offset) => [offset, lagrangeWeight(offset)])) }),
});

export const ProlongConservative = defineProlong({
  type: 'conservative',
  description: "The quartic that has five parents' means along each axis. The children keep their parent's mean.",
  create: () => ({ weights: { [-2]: 3 / 128, [-1]: -22 / 128, 0: 1, 1: 22 / 128, 2: -3 / 128 } }),
});

export const RestrictAverage = defineRestrict({
  type: 'average',
  description: "The mean of a parent's children.",
  create: () => ({ weights: { 0: 0.5, 1: 0.5 } }),
});
