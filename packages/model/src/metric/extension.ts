// The kinetic term is ½γ_ab(f)·∂f^a∂f^b, and π_a = a^(3−α)·γ_ab·f^b′. On a link, γ is the mean of its ends.
import { expr } from '@viola-sim/core';
import type { Axis, Expr, Mesh } from '@viola-sim/core';
import { suggest } from '@viola-sim/core/toolkit';
import { isConstant } from '@viola-sim/kernels/formula/expr';
import { step } from '@viola-sim/kernels/formula/conditions';
import { SCALE_FACTOR } from '../dynamics.js';
import type { Check, Dynamics, FieldLaw, Motion } from '../dynamics.js';
import { atModelKey, firstValuesOf, refusal, withDynamics, writtenOut } from '../extending.js';
import type { Extension, ExtensionContext } from '../extending.js';
import { beside, demandLinks, dot } from '../links.js';
import type { Model } from '../model.js';
import { frameOf } from './frame.js';
import { Geometry } from './geometry.js';

const { add, constant, field, fieldsOf, multiply, power, subtract } = expr;

const FEATURE = 'model.metric';

/** Over the fields that the metric names or depends on. */
function geometryOf({ fields }: Model, { options, readFactor }: ExtensionContext): Geometry {
  const all = fields.map(({ name }) => name);
  const given = new Map<string, Expr>();
  const involved = new Set<string>();
  for (const [row, entries] of Object.entries(options.metric ?? {})) {
    for (const [column, text] of Object.entries(entries)) {
      const key = ['metric', row, column];
      const unknown = [row, column].find((name) => !all.includes(name));
      if (unknown) throw refusal(`The model has no real field "${unknown}". ${suggest(unknown, all)}`, ...key);
      if (given.has(`${row} ${column}`)) throw refusal('The metric is symmetric, so give each pair once.', ...key);
      const entry = atModelKey(key, () => readFactor(text));
      given.set(`${row} ${column}`, entry).set(`${column} ${row}`, entry);
      for (const name of [row, column, ...fieldsOf(entry)]) involved.add(name);
    }
  }
  const names = all.filter((name) => involved.has(name));
  return new Geometry(
    names,
    names.map((a) => names.map((b) => given.get(`${a} ${b}`) ?? constant(Number(a === b)))),
  );
}

function gradientsOf(
  geometry: Geometry,
  { stencil }: Model,
  mesh: Mesh,
): { lets: Dynamics['lets']; laws: Omit<FieldLaw, 'isPlain'>[] } {
  const { names } = geometry;
  const lets: Record<string, Expr> = {};
  const metric = geometry.metric.map((row, a) =>
    row.map((entry, b) => {
      if (entry.kind === 'constant') return entry;
      const name = `metric ${Math.min(a, b)} ${Math.max(a, b)}`;
      lets[name] = entry;
      return field(name);
    }),
  );
  const changes = (axis: Axis, side: number): Expr[] =>
    names.map((name) => subtract(beside(field(name), axis, side, mesh), field(name)));
  const flux = (a: number, axis: Axis, side: number): Expr =>
    dot(
      metric[a].map((entry) => multiply(0.5, add(entry, beside(entry, axis, side, mesh)))),
      changes(axis, side),
    );
  const overLinks = (sides: readonly number[], scale: number, term: (axis: Axis, side: number) => Expr): Expr =>
    add(
      ...mesh.axes.map((axis) =>
        multiply(scale / mesh.spacing[axis] ** 2, add(...sides.map((side) => term(axis, side)))),
      ),
    );
  const laws = names.map((name, a) => {
    const square = (axis: Axis, side: number): Expr => multiply(changes(axis, side)[a], flux(a, axis, side));
    return {
      differences: overLinks([1, -1], 1 / stencil.weight, (axis, side) =>
        subtract(flux(a, axis, side), multiply(0.25, geometry.bend(a, changes(axis, side)))),
      ),
      tension: overLinks([1], -1 / stencil.weight, square),
      gradientSquared: writtenOut(overLinks([1, -1], 0.5, square), lets, mesh),
      gradientSquaredForMean: writtenOut(overLinks([1], 1, square), lets, mesh),
      stress: (i: Axis, j: Axis, slope: (of: string, axis: Axis) => Expr): Expr =>
        multiply(
          slope(name, i),
          dot(
            metric[a],
            names.map((other) => slope(other, j)),
          ),
        ),
    };
  });
  return { lets, laws };
}

/** The geodesic flow of the part of K that these fields' momenta hold. */
function motionOf(geometry: Geometry, own: readonly number[]): Motion {
  const { names } = geometry;
  const momenta = names.map((name, a) => (own.includes(a) ? field(`${name}_momentum`) : constant(0)));
  const velocity = geometry.raised(momenta);
  const rates = names.flatMap((name, a) => [
    [name, velocity[a]] as const,
    [`${name}_momentum`, multiply(0.5, geometry.bend(a, velocity))] as const,
  ]);
  return {
    name: `geodesic${own[0]}`,
    weight: power(SCALE_FACTOR, -6),
    square: dot(momenta, velocity),
    lets: {},
    rates: Object.fromEntries(rates.filter(([, rate]) => !isConstant(rate, 0))),
  };
}

function positivityCheck({ pivots }: Geometry): Check {
  return {
    code: 'other',
    topic: 'metric',
    means: [add(...pivots.map((pivot) => step(multiply(-1, pivot))))],
    judge: ([share]) =>
      share === 0
        ? undefined
        : 'the metric of field space is not positive at every site, so the kinetic energy has no lower bound. Choose coordinates that cover the region where the fields are.',
  };
}

export const curvedFieldSpace: Extension = (flat, context) => {
  const geometry = geometryOf(flat, context);
  const { names, metric, slopes } = geometry;
  if (names.length === 0) return flat;
  demandLinks(flat, context.mesh, FEATURE, 'metric');
  if (flat.dynamics.arrays.length > 0) throw refusal('A metric does not work with gauge fields.', 'metric');
  if (flat.waves?.gradient === 'staggered')
    throw refusal(`The staggered source does not work with ${FEATURE}.`, 'waves', 'gradient');
  const damped = names.find((name) => flat.dynamics.laws[name].friction);
  if (damped) throw refusal(`A metric does not work with friction, which ${damped} has.`, 'metric');

  // A field's own flow is exact if the metric is diagonal, and its entry does not hold it.
  const splits = metric.every(
    (row, a) => isConstant(slopes[a][a][a], 0) && row.every((entry, b) => a === b || isConstant(entry, 0)),
  );
  const curved = [...names.keys()].filter((a) => !splits || !isConstant(metric[a][a], 1));
  const momenta = names.map((name) => field(`${name}_momentum`));
  const velocity = geometry.raised(momenta);
  const { lets, laws } = gradientsOf(geometry, flat, context.mesh);
  const frame = frameOf(geometry, flat);
  const values = firstValuesOf(flat);
  const lowered = metric.map((row) => dot(row, momenta));
  const fields = flat.fields.map((each) => ({
    ...each,
    curvature: frame.mass(each.name, each.name),
    initialMomentum: names.includes(each.name)
      ? expr.evaluator(lowered[names.indexOf(each.name)])(values)
      : each.initialMomentum,
  }));
  return withDynamics(
    { ...flat, fields },
    {
      lets,
      laws: Object.fromEntries(
        names.map((name, a) => [
          name,
          { ...laws[a], isPlain: false, velocity: curved.includes(a) ? velocity[a] : undefined },
        ]),
      ),
      motions: splits ? curved.map((a) => motionOf(geometry, [a])) : [motionOf(geometry, curved)],
      frame,
      checks: [positivityCheck(geometry)],
      obstacles: {
        plain: FEATURE,
        oneSite: FEATURE,
        ...(!splits && { split: 'a metric that is not diagonal, or in which the entry of a field holds that field' }),
      },
    },
  );
};
