// The Lagrangian gains −½ξRφ², in the Jordan frame, with a homogeneous R.
import { expr } from '@viola-sim/core';
import type { Expr } from '@viola-sim/core';
import { formatNumber } from '@viola-sim/core/toolkit';
import { drivesOf } from '../drives.js';
import { SCALE_FACTOR } from '../dynamics.js';
import type { Check, Gravity } from '../dynamics.js';
import { refusal, withDynamics } from '../extending.js';
import type { Extension } from '../extending.js';
import type { Model, ScalarField } from '../model.js';

const { add, call, divide, field, multiply, parameter, power, subtract } = expr;
const [HUBBLE, RICCI] = ['hubble', 'ricci'].map(parameter);

const FEATURE = 'a curvatureCoupling in a Friedmann universe';
/** The largest quiet deviation of μ² − Σξf² over the lattice, as a share of its mean. */
const LARGEST_QUIET = 0.1;

type Couplings = (field: ScalarField) => number;

function overFields({ fields }: Model, xi: Couplings, term: (each: ScalarField, coupling: number) => Expr): Expr {
  return add(...fields.map((each) => term(each, xi(each))));
}

const squaresOf = (model: Model, xi: Couplings): Expr =>
  overFields(model, xi, ({ name }, coupling) => multiply(coupling, power(field(name), 2)));

/** A prescribed R = 3(1 − 3w)H² is a mere mass. */
function asMass(model: Model, xi: Couplings): Model {
  const ricci = multiply(3 * (1 - 3 * model.expansion.w), power(HUBBLE, 2));
  const formula = multiply(multiply(0.5, ricci), squaresOf(model, xi));
  const potential = add(model.potential, formula);
  return {
    ...model,
    potential,
    terms: [...model.terms, { name: 'curvature_coupling', formula }],
    drives: drivesOf(potential, model.alpha),
    fields: model.fields.map((each) => ({
      ...each,
      slope: add(each.slope, multiply(xi(each), ricci, field(each.name))),
      curvature: add(each.curvature, multiply(xi(each), ricci)),
    })),
  };
}

function gravityOf(model: Model, xi: Couplings): Gravity {
  const { mu, potential, expansion, dynamics } = model;
  const summed = (term: Parameters<typeof overFields>[2]): Expr => overFields(model, xi, term);
  const means = {
    traceKinetic: summed(({ momentum }, coupling) => multiply(6 * coupling - 1, power(field(momentum), 2))),
    traceGradient: summed(({ name }, coupling) =>
      multiply(6 * coupling - 1, dynamics.laws[name].gradientSquaredForMean),
    ),
    tracePotential: subtract(
      multiply(4, potential),
      summed(({ name, slope }, coupling) => multiply(6 * coupling, field(name), slope)),
    ),
    traceInertia: summed(({ name }, coupling) => multiply(coupling * (6 * coupling - 1), power(field(name), 2))),
    coupledSquares: squaresOf(model, xi),
    coupledOverlap: summed(({ name, momentum }, coupling) =>
      multiply(coupling, multiply(field(name), field(momentum))),
    ),
  };
  const scaled = (name: keyof typeof means, exponent: number): Expr =>
    multiply(parameter(name), power(SCALE_FACTOR, exponent));
  const trace = add(
    subtract(scaled('traceKinetic', -6), scaled('traceGradient', -2)),
    scaled('tracePotential', 0),
    multiply(expansion.matter, power(SCALE_FACTOR, -3)),
  );
  // The larger root of 3μ²H² = ρ + 3H²Σξ⟨f²⟩ + 6HΣξ⟨fπ⟩/a³.
  const [stiffness, half] = [subtract(mu ** 2, scaled('coupledSquares', 0)), scaled('coupledOverlap', -3)];
  const root = call('sqrt', add(power(half, 2), multiply(1 / 3, stiffness, parameter('density'))));
  return {
    means,
    ricci: divide(trace, add(mu ** 2, scaled('traceInertia', 0))),
    hubble: divide(add(half, root), stiffness),
  };
}

function evennessCheck(model: Model, xi: Couplings): Check {
  const stiffness = subtract(1, multiply(model.mu ** -2, squaresOf(model, xi)));
  return {
    code: 'other',
    topic: 'curvature',
    means: [stiffness, power(stiffness, 2)],
    judge([mean, square]) {
      if (mean <= 0) return 'Σξφ² has passed the square of the Planck mass, so gravity repels.';
      const share = Math.sqrt(Math.max(0, square - mean ** 2)) / mean;
      return share > LARGEST_QUIET
        ? `Mₚ² − Σξφ² varies by ${formatNumber(100 * share, 2)}% over the lattice, so R is not homogeneous as the equations assume. The Einstein frame, with model.metric, has no such limit.`
        : undefined;
    },
  };
}

function withGravity(model: Model, xi: Couplings): Model {
  const gravity = gravityOf(model, xi);
  const { coupledSquares, coupledOverlap } = gravity.means;
  const value = add(
    multiply(multiply(3, power(HUBBLE, 2)), coupledSquares),
    multiply(multiply(6, HUBBLE, power(SCALE_FACTOR, -3)), coupledOverlap),
  );
  const term = { name: 'coupled', weight: expr.constant(1) };
  const coupled = model.fields.filter((each) => xi(each) !== 0);
  const fields = model.fields.map((each) => ({ ...each, curvature: add(each.curvature, multiply(xi(each), RICCI)) }));
  return withDynamics(
    { ...model, fields },
    {
      gravity,
      forces: Object.fromEntries(coupled.map((each) => [each.momentum, multiply(-xi(each), RICCI, field(each.name))])),
      stores: [{ ...term, value }],
      shares: [{ column: 'curvature_coupling', term, value }],
      checks: [evennessCheck(model, xi)],
      obstacles: { plain: FEATURE, oneSite: FEATURE, split: FEATURE },
    },
  );
}

export const curvatureCoupling: Extension = (model, { options }) => {
  const couplingOf = ({ name }: { name: string }): number => options.fields[name].curvatureCoupling ?? 0;
  const first = model.multiplets.find(couplingOf);
  if (!first) return model;
  const xi: Couplings = ({ name }) =>
    couplingOf(model.multiplets.find(({ components }) => components.includes(name)) ?? first);
  const refused = (message: string): Error => refusal(message, 'fields', first.name, 'curvatureCoupling');
  if (model.expansion.type === 'none') throw refused('With no expansion, R is zero and this would do nothing.');
  if (model.dynamics.frame) throw refused('This does not work with model.metric.');
  if (model.expansion.type === 'power-law') return asMass(model, xi);
  if (Object.keys(model.drives).length > 0)
    throw refused(
      'In a Friedmann universe, this does not work with a potential that depends on time or the background.',
    );
  if (model.fields.some(({ decayRate }) => decayRate > 0))
    throw refused('In a Friedmann universe, this does not work with a decayRate.');
  return withGravity(model, xi);
};
