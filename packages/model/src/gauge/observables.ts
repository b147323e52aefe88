// What outputs show of the gauge fields.
import { expr } from '@viola-sim/core';
import type { Axis, Expr } from '@viola-sim/core';
import type { Constraint, Dynamics, Share, Vector } from '../dynamics.js';
import { writtenOut } from '../extending.js';
import { dot, planesOf } from '../links.js';
import type { Model } from '../model.js';
import { normSquared } from '../multiplets.js';
import { valuesOf } from './charges.js';
import type { GaugeSector } from './charges.js';
import { electricOf, magneticOf } from './equations.js';
import { linkName } from './group.js';
import type { GaugeField } from './group.js';
import { weightsOf } from './sector.js';

const { add, field, multiply, power, sum } = expr;

const HELICITIES = [
  ['plus', 1],
  ['minus', -1],
] as const;

export function constraintOf(group: GaugeField, sector: GaugeSector): Constraint {
  const { axes, spacing } = sector.mesh;
  const gauss = sector.gauss(group);
  const ofField = axes.flatMap((axis) =>
    group.momenta[axis].map((name) => multiply(spacing[axis] ** -2, power(field(name), 2))),
  );
  const ofCharges = sector.feeling(group).map(([multiplet, charge]) => {
    const momenta = valuesOf(multiplet, '_momentum');
    return multiply((group.isAbelian ? charge : 2 * charge) ** 2, normSquared(multiplet), dot(momenta, momenta));
  });
  return { column: `${group.name}_gauss`, square: dot(gauss, gauss), scale: add(...ofField, ...ofCharges) };
}

export function observablesOf(group: GaugeField, sector: GaugeSector, model: Model): Partial<Dynamics> {
  const { mesh, lets } = sector;
  const weights = weightsOf(model);
  const electric = mesh.axes.flatMap((axis) => electricOf(group, axis));
  const values = {
    electric: multiply(0.5, dot(electric, electric)),
    magnetic: writtenOut(sum(planesOf(mesh).map(([i, j]) => group.plaquette(i, j))), lets, mesh),
  };
  const parts = (['electric', 'magnetic'] as const).map((kind) => {
    const [name, weight] = [`${group.name}_${kind}`, weights[kind]];
    const along = (axis: Axis): Expr[] =>
      kind === 'magnetic' ? magneticOf(group, axis, sector) : axis < mesh.dimensions ? electricOf(group, axis) : [];
    const derived = ([0, 1, 2] as const).flatMap((axis) =>
      along(axis).map((value, colour) => ({
        name: linkName(name, axis) + (group.isAbelian ? '' : `_${colour + 1}`),
        formula: writtenOut(value, lets, mesh),
        dimension: [1, 1] as const,
      })),
    );
    const whole: Vector = { name, components: derived.map((each) => each.name), weight: multiply(0.5, weight) };
    const halves = HELICITIES.map(([ending, sign]): Vector => ({
      ...whole,
      name: `${name}_${ending}`,
      helicity: { sign, offset: kind === 'electric' ? 1 : -1 },
    }));
    const share: Share = { column: name, term: { name: kind, weight }, value: values[kind] };
    const vectors = derived.length === 0 ? [] : [whole, ...(group.isAbelian && mesh.dimensions === 3 ? halves : [])];
    return { derived, vectors, share };
  });
  const density = add(...parts.map(({ share }) => multiply(share.term.weight, share.value)));
  return {
    derived: [
      ...parts.flatMap(({ derived }) => derived),
      { name: `${group.name}_energy_density`, formula: density, dimension: [2, 2] },
    ],
    vectors: parts.flatMap(({ vectors }) => vectors),
    shares: parts.map(({ share }) => share),
    constraints: [constraintOf(group, sector)],
  };
}
