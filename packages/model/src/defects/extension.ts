// A core shrinks as 1/a on the lattice. Multiplying U by r = a^(2s−2) makes that a^(−s).
import { expr } from '@viola-sim/core';
import type { Expr } from '@viola-sim/core';
import { maximum, minimum } from '@viola-sim/kernels/formula/conditions';
import { drivesOf } from '../drives.js';
import { SCALE_FACTOR } from '../dynamics.js';
import { refusal, withDynamics } from '../extending.js';
import type { Extension } from '../extending.js';
import type { Model } from '../model.js';
import type { ModelOptions } from '../options.js';
import { afterPowerLaw } from '../power-law.js';

const { constant, differentiate, divide, multiply, parameter, power, simplify } = expr;

function factorOf({ s, from, until }: NonNullable<ModelOptions['defects']>, { expansion, alpha }: Model): Expr {
  const { w, scaleFactor, hubble } = expansion;
  if (until !== undefined && until <= (from ?? 0)) throw refusal('This must come after "from".', 'defects', 'until');
  const at = (time: number, key: string): Expr => {
    if (hubble === undefined) throw refusal('A time here needs model.expansion.hubble.', 'defects', key);
    const reached = afterPowerLaw({ w, alpha }, { scaleFactor, hubble }, time).scaleFactor;
    if (!Number.isFinite(reached)) throw refusal('The scale factor is infinite before this time.', 'defects', key);
    return constant(reached);
  };
  const capped = until === undefined ? SCALE_FACTOR : minimum(SCALE_FACTOR, at(until, 'until'));
  return power(from === undefined ? capped : divide(maximum(capped, at(from, 'from')), at(from, 'from')), 2 * s - 2);
}

export const fatCores: Extension = (model, { options: { defects } }) => {
  if (!defects || defects.s === 1) return model;
  if (model.expansion.type !== 'power-law')
    throw refusal(
      'Fat cores do not keep the energy, so they need a prescribed expansion: { type: power-law }.',
      'defects',
    );
  const coreFactor = factorOf(defects, model);
  const scaled = (formula: Expr): Expr => multiply(coreFactor, formula);
  const potential = scaled(model.potential);
  const { prs = model.multiplets.every(({ type }) => type === 'real') } = defects;
  if (prs && model.fields.some(({ decayRate }) => decayRate > 0))
    throw refusal('The friction of fat walls does not work with a decayRate. Give "prs: false".', 'defects');
  // A wall's tension goes as √r, and this friction, (1 − s)H, makes up for its fall.
  const fall = simplify(divide(multiply(SCALE_FACTOR, differentiate(coreFactor, 'scaleFactor')), coreFactor));
  const friction = multiply(-0.5, parameter('hubble'), fall);
  const laws = Object.entries(prs ? model.dynamics.laws : {}).map(
    ([name, law]) => [name, { ...law, friction }] as const,
  );
  return withDynamics(
    {
      ...model,
      potential,
      terms: model.terms.map(({ name, formula }) => ({ name, formula: scaled(formula) })),
      drives: drivesOf(potential, model.alpha),
      fields: model.fields.map((each) => ({ ...each, slope: scaled(each.slope), curvature: scaled(each.curvature) })),
    },
    { coreFactor, laws: Object.fromEntries(laws) },
  );
};
