// A periodic box holds no net charge.
import { expr } from '@viola-sim/core';
import type { Expr, Kernels } from '@viola-sim/core';
import { firstValuesOf, refusal } from '../extending.js';
import { dot } from '../links.js';
import type { Model, Multiplet } from '../model.js';
import { valuesOf } from './charges.js';
import type { GaugeSector } from './charges.js';
import type { GaugeField } from './group.js';

const { add, field, multiply, parameter, subtract } = expr;

/** A generator whose part apart from the earlier ones is below this share of its length adds nothing to them. */
const DEPENDENT = 1e-13;
/** A homogeneous charge below this share of |z||π| is rounding. */
const ROUNDING = 1e-12;

/** Refuses homogeneous values that carry a charge. */
export function checkNeutral(sector: GaugeSector, model: Model): void {
  const values = firstValuesOf(model);
  const momenta = (multiplet: Multiplet): Expr[] => valuesOf(multiplet, '_momentum');
  for (const group of sector.groups) {
    const feeling = sector.feeling(group).map(([multiplet]) => multiplet);
    const all = feeling.flatMap(momenta);
    const most = Math.sqrt(expr.evaluator(expr.multiply(sector.mass(group), dot(all, all)))(values));
    if (sector.charge(group, momenta).every((charge) => Math.abs(expr.evaluator(charge)(values)) <= ROUNDING * most))
      continue;
    const moving = feeling.find((multiplet) => multiplet.components.some((name) => values[`${name}_momentum`] !== 0));
    throw refusal(
      `The homogeneous values carry a charge of ${group.name}, which a periodic box cannot hold. Make each velocity parallel to its value, or add a field of the opposite charge.`,
      'fields',
      (moving as Multiplet).name,
      'velocity',
    );
  }
}

/**
 * Projects the generators of these groups out of π, which leaves the box no net charge. Returns the share of π that it
 * removed. An unbroken generator is a near cancellation of others, so each sum of generators is formed at every site
 * before it is multiplied: their products alone would square that cancellation.
 */
export async function removeNetCharge(
  groups: readonly GaugeField[],
  sector: GaugeSector,
  kernels: Kernels,
): Promise<number> {
  const { charged } = sector;
  const generators = groups
    .filter((group) => sector.feeling(group).length > 0)
    .flatMap((group) =>
      group.momenta[0].map((_, colour) =>
        charged.flatMap((multiplet) => {
          const charge = multiplet.charges.get(group.name) ?? 0;
          const z = valuesOf(multiplet);
          return charge
            ? group.generators(z)[colour].map((value) => multiply(charge, value))
            : z.map(() => expr.constant(0));
        }),
      ),
    );
  if (generators.length === 0) return 0;
  const names = charged.flatMap(({ components }) => components.map((name) => `${name}_momentum`));
  const momenta = names.map((name) => field(name));
  const [u, v] = ['u', 'v'].map((letter): Expr[] =>
    names.map((_, index) => add(...generators.map((each, at) => multiply(parameter(`${letter} ${at}`), each[index])))),
  );
  const products = kernels.compile({ precision: 64, means: [dot(u, v), dot(u, momenta), dot(momenta, momenta)] });
  const remove = kernels.compile({
    precision: 64,
    assign: Object.fromEntries(names.map((name, index) => [name, subtract(field(name), u[index])])),
  });
  const given = (letter: string, weights: readonly number[]): Record<string, number> =>
    Object.fromEntries(weights.map((weight, at) => [`${letter} ${at}`, weight]));
  const measure = (first: number[], second = first): Promise<Float64Array> =>
    products.measure({ ...given('u', first), ...given('v', second) });

  const basis: number[][] = [];
  for (const own of generators.keys()) {
    let weights = generators.map((_, at) => Number(at === own));
    const [whole] = await measure(weights);
    for (const earlier of [...basis, ...basis]) {
      const [overlap] = await measure(weights, earlier);
      weights = weights.map((weight, at) => weight - overlap * earlier[at]);
    }
    const [rest] = await measure(weights);
    if (rest > DEPENDENT ** 2 * whole) basis.push(weights.map((weight) => weight / Math.sqrt(rest)));
  }
  let removed = 0;
  for (const direction of [...basis, ...basis]) {
    const [, part, square] = await measure(direction);
    await remove.sweep(
      given(
        'u',
        direction.map((weight) => part * weight),
      ),
    );
    removed += (1 - removed) * (part ** 2 / square || 0);
  }
  for (const kernel of [products, remove]) kernel.dispose();
  return Math.sqrt(removed);
}
