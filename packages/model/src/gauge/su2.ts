import { expr } from '@viola-sim/core';
import type { Axis, Expr } from '@viola-sim/core';
import type { Motion } from '../dynamics.js';
import { beside, dot, planesOf } from '../links.js';
import { linkName } from './group.js';
import type { GaugeField, GroupSetup } from './group.js';
import { applied, conjugated, dagger, times } from './quaternions.js';

const { add, call, constant, divide, field, multiply, subtract } = expr;

const COLOURS = [1, 2, 3];
/** Under a root, this keeps sin|v|/|v| from being 0/0, and changes it by less than its rounding. */
const TINY = 1e-30;

export function linkOf(name: string, axis: Axis): Expr[] {
  return [0, ...COLOURS].map((index) => field(`${linkName(name, axis)}_${index}`));
}

/** exp(iv·σ)·U. One round of Newton's method takes out the rounding that would pile up in its length. */
function turned(link: readonly Expr[], v: readonly Expr[]): Expr[] {
  const angle = call('sqrt', add(dot(v, v), TINY));
  const toUnit = subtract(1.5, multiply(0.5, dot(link, link)));
  const along = multiply(toUnit, divide(call('sin', angle), angle));
  return times([multiply(toUnit, call('cos', angle)), ...v.map((value) => multiply(along, value))], link);
}

/** A link is U = u₀ + iu·σ ≈ exp(−ieΔW·σ/2), and its E belongs to the site where it starts. */
export function nonAbelianField({ name, coupling, mesh, weight }: GroupSetup): GaugeField {
  const { axes, spacing } = mesh;
  const namesOf = (axis: Axis): string[] => [0, ...COLOURS].map((index) => `${linkName(name, axis)}_${index}`);
  const momenta = axes.map((axis) =>
    namesOf(axis)
      .slice(1)
      .map((each) => `${each}_momentum`),
  );
  const at = (values: readonly Expr[], axis: Axis, side: number): Expr[] =>
    values.map((value) => beside(value, axis, side, mesh));
  const letName = (i: Axis, j: Axis, index: number): string => `plaquette ${i} ${j} ${index}`;

  const lets = planesOf(mesh).flatMap(([i, j]) => {
    const path = (first: Axis, second: Axis): Expr[] => times(linkOf(name, first), at(linkOf(name, second), first, 1));
    const [one, other] = [path(i, j), path(j, i)];
    // 1 − p₀ is half the square of this gap, which keeps the digits that the subtraction would lose.
    const gap = one.map((value, index) => subtract(value, other[index]));
    const scale = 1 / (coupling * spacing[i] * spacing[j]);
    const [, ...loop] = times(gap, dagger(other));
    return [multiply(2 * scale * scale, dot(gap, gap)), ...loop.map((value) => multiply(-2 * scale, value))].map(
      (value, index) => [letName(i, j, index), value] as const,
    );
  });

  const rotation: Motion = {
    name: 'rotation',
    weight,
    lets: {},
    rates: Object.fromEntries(
      axes.flatMap((axis) =>
        COLOURS.map((colour) => [
          namesOf(axis)[colour],
          multiply((-coupling * spacing[axis]) / 2, field(momenta[axis][colour - 1])),
        ]),
      ),
    ),
    moved: (changes) =>
      Object.fromEntries(
        axes.flatMap((axis) => {
          const names = namesOf(axis);
          const v = COLOURS.map((colour) => changes[names[colour]]);
          return turned(linkOf(name, axis), v).map((value, index) => [names[index], value]);
        }),
      ),
  };

  return {
    name,
    isAbelian: false,
    unitCharge: coupling / 2,
    arrays: axes.flatMap((axis) => [
      ...namesOf(axis).map((each, index) => ({ name: each, start: Number(index === 0), dimension: [0, 0] as const })),
      ...momenta[axis].map((each) => ({ name: each, start: 0, dimension: [1, 1] as const })),
    ]),
    momenta,
    pairs: [],
    motions: [rotation],
    lets: Object.fromEntries(lets),
    electric: (_, momentum) => momentum,
    strength: (i, j) => COLOURS.map((colour) => field(letName(i, j, colour))),
    plaquette: (i, j) => field(letName(i, j, 0)),
    carried: (values, axis, side) =>
      side > 0
        ? conjugated(dagger(linkOf(name, axis)), at(values, axis, 1))
        : at(conjugated(linkOf(name, axis), values), axis, -1),
    generators: (z) =>
      COLOURS.map((colour) =>
        applied(
          [0, ...COLOURS].map((index) => constant(Number(index === colour))),
          z,
        ),
      ),
  };
}
