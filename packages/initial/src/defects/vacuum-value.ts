import { InputError } from '@viola-sim/core';
import type { Model } from '@viola-sim/model/public';

/** The search spans these powers of ten, in so many steps for each. */
const SEARCH = { lowest: -12, highest: 12, steps: 20 };

/** The first minimum of U at a = 1, going out from zero along one field. */
export function vacuumValue(model: Model, components: readonly string[]): number {
  const { slope } = model.fields.find(({ name }) => name === components[0]) as Model['fields'][number];
  const origin = { scaleFactor: 1, ...Object.fromEntries(components.map((name) => [name, 0])) };
  const falls = (value: number): boolean => model.evaluate(slope, { ...origin, [components[0]]: value }) < 0;
  for (let step = SEARCH.lowest * SEARCH.steps; step < SEARCH.highest * SEARCH.steps; step++) {
    let [low, high] = [step, step + 1].map((exponent) => 10 ** (exponent / SEARCH.steps));
    if (!falls(low) || falls(high)) continue;
    for (let middle = (low + high) / 2; middle > low && middle < high; middle = (low + high) / 2) {
      if (falls(middle)) low = middle;
      else high = middle;
    }
    return high;
  }
  throw new InputError('The potential has no minimum away from zero along this field, so it makes no defects.', {
    key: ['field'],
  });
}
