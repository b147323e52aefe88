import { expr } from '@viola-sim/core';
import type { Expr } from '@viola-sim/core';
import { massBetween, mayMix } from '../mass-matrix.js';
import type { Model } from '../model.js';

const { add, call, multiply, power, subtract, sum } = expr;

/** With more coupled pairs than this, the matrix would take longer to compile than the step. */
const MOST_COUPLINGS = 28;

/** Whether ∂²U/∂f² grows as a power towards f = 0, as for |f|^p with p < 2. A site crosses such a cusp unharmed. */
function hasCusp(model: Model): boolean {
  const { fields } = model;
  return fields.some(({ name, curvature }) => {
    return [0, 1].some((others) => {
      const [near, nearer] = [1e-15, 1e-30].map((value) =>
        model.evaluate(curvature, {
          ...Object.fromEntries(fields.map((field) => [field.name, others * value])),
          [name]: value,
        }),
      );
      return near > 0 && nearer > 10 * near;
    });
  });
}

/**
 * Upper bounds on the largest eigenvalue of a site's mass matrix ∂ᵢ∂ⱼU. Each is the largest of a list of formulas. One
 * is mean + √(n − 1)·deviation of the eigenvalues, which is exact for two fields and for O(n) symmetry. The other is
 * Gershgorin's, which is exact for a diagonal matrix.
 */
function scalarBounds(model: Model): Expr[][] {
  if (hasCusp(model)) return [];
  const { fields } = model;
  const diagonal = fields.map(({ curvature }) => curvature);
  const pairs = fields.flatMap((one, row) =>
    fields.flatMap((other, column) => (column > row && mayMix(model, one, other) ? { row, column } : [])),
  );
  if (pairs.length === 0 || pairs.length > MOST_COUPLINGS) return [diagonal];

  const mixed = pairs.map(({ row, column }) => massBetween(model, fields[row], fields[column]));
  const count = fields.length;
  const mean = multiply(1 / count, sum(diagonal));
  const scatter = add(
    sum(diagonal.map((entry) => power(subtract(entry, mean), 2))),
    multiply(2, sum(mixed.map((entry) => power(entry, 2)))),
  );
  const byMoments = [add(mean, call('sqrt', multiply(1 - 1 / count, scatter)))];
  if (count === 2) return [byMoments];
  const byRows = diagonal.map((entry, index) =>
    add(
      entry,
      sum(pairs.flatMap(({ row, column }, at) => ([row, column].includes(index) ? call('abs', mixed[at]) : []))),
    ),
  );
  return [byMoments, byRows];
}

/** The same for the whole model, whose further masses join each list. */
export function massBounds(model: Model): Expr[][] {
  const [bounds, { masses }] = [scalarBounds(model), model.dynamics];
  return (bounds.length > 0 ? bounds : [[]]).map((bound) => [...bound, ...masses]).filter(({ length }) => length > 0);
}
