import { defineService, expr, InputError, Mesh, token } from '@viola-sim/core';
import type { Axis, Expr } from '@viola-sim/core';
import { suggest } from '@viola-sim/core/toolkit';
import { step } from '@viola-sim/kernels/formula/conditions';
import { binary } from '@viola-sim/kernels/formula/expr';
import { writtenOut } from '../extending.js';
import { valuesOf } from '../gauge/charges.js';
import type { Charged, GaugeSector } from '../gauge/charges.js';
import { Sector } from '../gauge/sector.js';
import { beside, dot, planesOf } from '../links.js';
import { Model } from '../model.js';
import type { Multiplet } from '../model.js';

const { add, call, divide, field, multiply, spacing, subtract } = expr;

/** The walls of a real field, or the strings of a complex one. */
export interface Network extends Multiplet {
  /** Their comoving area or length in a unit volume, at each site. It is zero where none passes. */
  readonly density: Expr;
}

export interface Defects {
  /** Any other field is an InputError. */
  of(name: string): Network;
}
export const Defects = token<Defects>('Defects');

/** A wall crosses a link where f changes sign. The slope's direction undoes the lattice's staircase. */
function wallDensity(name: string, mesh: Mesh): Expr {
  const f = field(name);
  const crossings = mesh.axes.map((link) => {
    const next = beside(f, link, 1, mesh);
    const slopeAlong = (axis: Axis): Expr => {
      const across = (side: number): Expr => beside(add(f, next), axis, side, mesh);
      return divide(axis === link ? subtract(next, f) : multiply(0.25, subtract(across(1), across(-1))), spacing(axis));
    };
    const slopes = mesh.axes.map(slopeAlong);
    const tilt = divide(call('sqrt', dot(slopes, slopes)), add(...slopes.map((slope) => call('abs', slope))));
    return binary('when', call('abs', subtract(step(next), step(f))), divide(tilt, spacing(link)));
  });
  return add(...crossings);
}

/** A string pierces a plaquette round which the phase winds. In three dimensions, 2/3 undoes the staircase. */
function stringDensity(multiplet: Charged, sector: GaugeSector): Expr {
  const { mesh, lets } = sector;
  const z = valuesOf(multiplet);
  const turns = mesh.axes.map((axis) => {
    const next = sector.carried(multiplet, axis, 1);
    const angle = binary('atan2', subtract(multiply(z[0], next[1]), multiply(z[1], next[0])), dot(z, next));
    return add(angle, sector.phase(multiplet, axis));
  });
  const windings = planesOf(mesh).map(([i, j]) => {
    const round = subtract(add(turns[i], beside(turns[j], i, 1, mesh)), add(turns[j], beside(turns[i], j, 1, mesh)));
    const count = call('abs', call('floor', add(multiply(0.5 / Math.PI, round), 0.5)));
    return divide(count, multiply(spacing(i), spacing(j)));
  });
  return writtenOut(multiply(mesh.dimensions === 3 ? 2 / 3 : 1, add(...windings)), lets, mesh);
}

export const defectsService = defineService({
  token: Defects,
  inject: { model: Model, sector: Sector, mesh: Mesh },
  create: ({ model, sector, mesh }) => ({
    of(name) {
      const names = model.multiplets.map((each) => each.name);
      const multiplet = model.multiplets.find((each) => each.name === name);
      if (!multiplet) throw new InputError(`The model has no field "${name}". ${suggest(name, names)}`);
      if (multiplet.type === 'doublet')
        throw new InputError('A doublet has no walls or strings. Name a real or complex field.');
      if (multiplet.type === 'real') return { ...multiplet, density: wallDensity(name, mesh) };
      if (mesh.dimensions === 1) throw new InputError('Strings need a lattice of two or three dimensions.');
      const charged = sector.charged.find((each) => each.name === name) ?? { ...multiplet, charges: new Map() };
      return { ...multiplet, density: stringDensity(charged, sector) };
    },
  }),
});
