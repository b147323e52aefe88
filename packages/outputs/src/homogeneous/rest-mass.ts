import { expr } from '@viola-sim/core';
import { chooseFields, multipletPotential } from '@viola-sim/model/public';
import type { Model } from '@viola-sim/model/public';

/** The search starts with steps of this share of the field's value, and gives up after they have grown 1e16-fold. */
const FIRST_STEP = 1e-3;
const GROWTH = 1.02;
const MOST_STEPS = 1860;
const BISECTIONS = 100;

/**
 * √(∂²U/∂f²), in program units, at the minimum of the field's own potential that lies downhill from its initial value.
 * It is 0 where there is no such minimum. A multiplet moves along its first component, with the others at zero.
 */
export function restMass(model: Model, multiplet: Model['multiplets'][number]): number {
  const [{ name, initialValue }] = chooseFields(model, [multiplet.name]);
  const zeros = Object.fromEntries(multiplet.components.map((component) => [component, 0]));
  const slope = expr.simplify(expr.differentiate(multipletPotential(model, multiplet), name));
  const [slopeAt, curvatureAt] = [slope, expr.simplify(expr.differentiate(slope, name))].map((formula) => {
    return (value: number): number => model.evaluate(formula, { ...zeros, [name]: value });
  });
  const downhill = slopeAt(initialValue) > 0 ? -1 : 1;
  const isFalling = (value: number): boolean => downhill * slopeAt(value) < 0;
  let step = downhill * FIRST_STEP * (Math.abs(initialValue) || 1);
  let before = initialValue;
  for (let taken = 0; isFalling(before + step); taken++, step *= GROWTH) {
    if (taken === MOST_STEPS) return 0;
    before += step;
  }
  for (let round = 0; round < BISECTIONS; round++) if (isFalling(before + (step /= 2))) before += step;
  return Math.sqrt(curvatureAt(before)) || 0;
}
