// What the gauge fields add to the kick.
import { expr } from '@viola-sim/core';
import type { Axis, Expr } from '@viola-sim/core';
import { SCALE_FACTOR } from '../dynamics.js';
import type { Dynamics, FieldLaw } from '../dynamics.js';
import { writtenOut } from '../extending.js';
import { beside, dot, planesOf } from '../links.js';
import type { Model } from '../model.js';
import type { GaugeSector } from './charges.js';
import type { GaugeField } from './group.js';
import { weightsOf } from './sector.js';

const { add, field, multiply, power, subtract, sum } = expr;

/** F_ij for any order of two axes. */
function signedStrength(group: GaugeField, i: Axis, j: Axis): { sign: number; values: Expr[] } {
  return { sign: i < j ? 1 : -1, values: i < j ? group.strength(i, j) : group.strength(j, i) };
}

/** B along an axis, by colour. On a plane, only B_z is not empty. */
export function magneticOf(group: GaugeField, axis: Axis, { mesh }: GaugeSector): Expr[] {
  const [i, j] = [1, 2].map((step) => ((axis + step) % 3) as Axis);
  if (Math.max(i, j) >= mesh.dimensions) return [];
  const { sign, values } = signedStrength(group, i, j);
  return values.map((value) => multiply(sign, value));
}

export function electricOf(group: GaugeField, axis: Axis, momentum: (name: string) => Expr = field): Expr[] {
  return group.momenta[axis].map((name) => group.electric(axis, momentum(name)));
}

/** Σⱼ(F_ij − F_ij⁻ʲ)/Δ, by colour. */
export function curlOf(group: GaugeField, i: Axis, { mesh }: GaugeSector): Expr[] {
  const parts = mesh.axes
    .filter((j) => j !== i)
    .map((j) => {
      const { sign, values } = signedStrength(group, i, j);
      const behind = group.carried(values, j, -1);
      return values.map((value, colour) => multiply(sign / mesh.spacing[j], subtract(value, behind[colour])));
    });
  return group.momenta[i].map((_, colour) => add(...parts.map((part) => part[colour])));
}

function lawsOf(sector: GaugeSector, { stencil, dynamics }: Model): [string, FieldLaw][] {
  const { mesh, lets } = sector;
  const { axes, spacing } = mesh;
  return sector.charged.flatMap((multiplet) => {
    const [ahead, behind] = ([1, -1] as const).map((side) =>
      axes.map((axis) => sector.difference(multiplet, axis, side)),
    );
    return multiplet.components.map((name, index): [string, FieldLaw] => {
      const overAxes = (term: (axis: Axis) => Expr, scale = 1): Expr =>
        sum(axes.map((axis) => multiply(1 / spacing[axis] ** 2 / scale, term(axis))));
      const squares = (side: Expr[][]): Expr => overAxes((axis) => power(side[axis][index], 2));
      const differences = overAxes((axis) => add(ahead[axis][index], behind[axis][index]), stencil.weight);
      return [
        name,
        {
          ...dynamics.laws[name],
          isPlain: false,
          isRedundant: true,
          differences,
          tension: multiply(field(name), differences),
          gradientSquared: writtenOut(multiply(0.5, add(squares(ahead), squares(behind))), lets, mesh),
          gradientSquaredForMean: writtenOut(squares(ahead), lets, mesh),
          stress: (i, j) => multiply(1 / (spacing[i] * spacing[j]), multiply(ahead[i][index], ahead[j][index])),
        },
      ];
    });
  });
}

export function equationsOf(sector: GaugeSector, model: Model): Partial<Dynamics> {
  const { groups, mesh } = sector;
  const { electric, magnetic } = weightsOf(model);
  const forces = groups.flatMap((group) =>
    mesh.axes.flatMap((axis) => {
      const current = sector.charge(group, (multiplet) => sector.difference(multiplet, axis, 1));
      const weight = multiply(1 / mesh.spacing[axis], power(SCALE_FACTOR, -2));
      return curlOf(group, axis, sector).map(
        (curl, colour) =>
          [group.momenta[axis][colour], subtract(multiply(weight, current[colour]), multiply(magnetic, curl))] as const,
      );
    }),
  );
  // Only the mean counts, and the kick works out the plaquettes behind a site in any case.
  const plaquettes = groups.flatMap((group) =>
    planesOf(mesh).map(([i, j]) => beside(group.plaquette(i, j), j, -1, mesh)),
  );
  const free = groups.filter(({ motions }) => motions.every(({ square }) => !square));
  const inertia = {
    name: 'electric',
    weight: electric,
    momenta: free.flatMap(({ momenta }) => momenta.flat()),
    pairs: free.flatMap(({ pairs }) => pairs),
  };
  const stress = (i: Axis, j: Axis, momentum: (name: string) => Expr): Expr => {
    const overGroups = (of: (group: GaugeField, axis: Axis) => Expr[]): Expr =>
      add(...groups.map((group) => dot(of(group, i), of(group, j))));
    const parts = [
      multiply(
        electric,
        overGroups((group, axis) => electricOf(group, axis, momentum)),
      ),
      multiply(
        magnetic,
        overGroups((group, axis) => magneticOf(group, axis, sector)),
      ),
    ];
    return multiply(multiply(-1, power(SCALE_FACTOR, 2)), add(...parts));
  };
  return {
    arrays: groups.flatMap(({ arrays }) => arrays),
    laws: Object.fromEntries(lawsOf(sector, model)),
    inertias: free.length > 0 ? [inertia] : [],
    motions: groups.flatMap(({ motions }) => motions),
    stores: [{ name: 'magnetic', weight: magnetic, value: sum(plaquettes) }],
    lets: sector.lets,
    forces: Object.fromEntries(forces),
    stresses: [stress],
    masses: [multiply(model.dynamics.coreFactor, add(...groups.map((group) => sector.mass(group))))],
  };
}
