// The health of the gauge fields.
import { expr, InputError } from '@viola-sim/core';
import type { Expr } from '@viola-sim/core';
import { formatNumber } from '@viola-sim/core/toolkit';
import { SCALE_FACTOR } from '../dynamics.js';
import type { Check } from '../dynamics.js';
import { ABOVE_VACUUM, finerLattice, MATTERS } from '../health/resolution.js';
import { dot, planesOf } from '../links.js';
import type { Model } from '../model.js';
import { normSquared } from '../multiplets.js';
import type { GaugeSector } from './charges.js';
import { curlOf } from './equations.js';
import type { GaugeField } from './group.js';
import { constraintOf } from './observables.js';
import { weightsOf } from './sector.js';
import { linkOf } from './su2.js';

const { add, field, multiply, power, subtract, sum } = expr;

/** The largest quiet error in Gauss's law: in the first state, and later, when Runge–Kutta steps may have added to it. */
const LARGEST_QUIET = { first: 1e-6, later: 1e-3 };
const LARGEST_STRETCH = 1e-5;
/**
 * By dimensions: the mean of Σ sin²(kΔ/2) over a gradient's energy at which half of it lies above 0.75 of the Nyquist
 * wavenumber, in a spectrum that falls smoothly. A filter of short waves would depend on the gauge, and this does not.
 */
const ROUGH = [0.72, 0.92, 1.08];

function gaussCheck(group: GaugeField, sector: GaugeSector): Check {
  const { square, scale } = constraintOf(group, sector);
  const spacing = Math.min(...sector.mesh.axes.map((axis) => sector.mesh.spacing[axis]));
  const sizes = add(...sector.feeling(group).map(([multiplet]) => normSquared(multiplet)));
  return {
    code: 'gauss',
    topic: `gauss ${group.name}`,
    // The last is the square of the charge that one kick's rounding is a share of. Fields at rest have no other scale.
    means: [square, scale, multiply(spacing ** -2, power(SCALE_FACTOR, 4), sector.mass(group), sizes)],
    judge([error, divisor, ofKick], { isFirst, bits, peak }) {
      const share = Math.sqrt(error / peak(divisor));
      const limit = Math.max(isFirst ? LARGEST_QUIET.first : LARGEST_QUIET.later, 2 ** ((isFirst ? 8 : 16) - bits));
      if (!(share > limit && error > 2 ** (2 * (10 - bits)) * ofKick)) return undefined;
      const remedy = isFirst
        ? 'No step mends that. End the list of Initial plugins with { type: gauss }.'
        : 'A symplectic step keeps it, unless another method changes the fields. With runge-kutta, use a smaller dt.';
      return `Gauss's law for ${group.name} is off by ${formatNumber(share, 2)} of its terms. ${remedy}`;
    },
  };
}

function unitCheck({ name }: GaugeField, { mesh }: GaugeSector): Check {
  return {
    code: 'gauss',
    topic: 'links',
    means: mesh.axes.map((axis) => power(subtract(dot(linkOf(name, axis), linkOf(name, axis)), 1), 2)),
    judge(squares, { isFirst }) {
      const stretch = Math.sqrt(Math.max(...squares));
      if (!(stretch > LARGEST_STRETCH)) return undefined;
      const finding = `links of ${name} are not in SU(2): the squares of their four components miss 1 by ${formatNumber(stretch, 2)}.`;
      if (isFirst) throw new InputError(`The first ${finding} Set ${name}_x_0 and its like too.`);
      return `the ${finding}`;
    },
  };
}

/** With no charges, nothing can make a field that is zero grow. */
function emptyCheck({ name, arrays }: GaugeField): Check {
  return {
    code: 'other',
    topic: `empty ${name}`,
    means: [sum(arrays.map((array) => power(subtract(field(array.name), array.start), 2)))],
    judge: ([square], { isFirst }) =>
      isFirst && square === 0
        ? `${name} is zero everywhere, and no charge drives it, so it will stay zero. The Initial plugin vacuum fills a U(1) with "transverse: true".`
        : undefined,
  };
}

/** `weight`·⟨squares⟩/2 is an energy, and `bends` are the squares of its forces. */
function resolutionCheck(what: string, weight: Expr, squares: Expr, bends: Expr, { mesh }: GaugeSector): Check {
  const axes = mesh.axes.filter((axis) => mesh.size[axis] > 1);
  const steepest = axes.reduce<number>((total, axis) => total + 4 / mesh.spacing[axis] ** 2, 0);
  return {
    code: 'resolution',
    topic: 'resolution',
    means: [multiply(weight, squares), multiply(weight, bends)],
    judge([twice, bent], { energy, scaleFactor, vacuumGradient }) {
      const share = twice / (2 * energy);
      const isRough = (axes.length * bent) / (steepest * twice) > ROUGH[axes.length - 1];
      return isRough && share >= MATTERS && twice * scaleFactor ** 4 > ABOVE_VACUUM * vacuumGradient
        ? `the lattice does not resolve the run: ${what} ${formatNumber(100 * share, 2)}% of the fields' energy, and about half of that or more lies above 0.75 of the Nyquist wavenumber. Results from here on depend on the spacing. ${finerLattice(mesh)}`
        : undefined;
    },
  };
}

export function checksOf(sector: GaugeSector, model: Model): Check[] {
  const { groups, charged, mesh } = sector;
  const ofGroups = groups.flatMap((group) => {
    const strengths = planesOf(mesh).flatMap(([i, j]) => group.strength(i, j));
    const curls = mesh.axes.flatMap((axis) => curlOf(group, axis, sector));
    const what = `the magnetic field of ${group.name} holds`;
    return [
      ...(group.isAbelian ? [] : [unitCheck(group, sector)]),
      gaussCheck(group, sector),
      ...(sector.feeling(group).length > 0 ? [] : [emptyCheck(group)]),
      resolutionCheck(what, weightsOf(model).magnetic, dot(strengths, strengths), dot(curls, curls), sector),
    ];
  });
  const ofCharged = charged.map(({ name, components }) => {
    const laws = components.map((component) => model.dynamics.laws[component]);
    const { weight } = model.stencil;
    const squares = multiply(-weight, add(...laws.map(({ tension }) => tension)));
    const bends = multiply(weight ** 2, add(...laws.map(({ differences }) => power(differences, 2))));
    return resolutionCheck(`the gradients of ${name} hold`, power(SCALE_FACTOR, -2), squares, bends, sector);
  });
  return [...ofGroups, ...ofCharged];
}
