// The multiplets that feel the gauge fields: their covariant differences, and their charges.
import { expr } from '@viola-sim/core';
import type { Axis, Expr, Mesh } from '@viola-sim/core';
import type { ByName } from '../dynamics.js';
import { beside, dot } from '../links.js';
import type { Multiplet } from '../model.js';
import { normSquared } from '../multiplets.js';
import { linkName } from './group.js';
import type { GaugeField } from './group.js';
import { applied, dagger } from './quaternions.js';
import { linkOf } from './su2.js';

const { add, call, field, multiply, subtract } = expr;

export interface Charged extends Multiplet {
  /** By gauge field's name: e·q, or e/2 for SU(2). None is zero. */
  readonly charges: ReadonlyMap<string, number>;
}

export function valuesOf({ components }: Multiplet, suffix = ''): Expr[] {
  return components.map((name) => field(name + suffix));
}

/** The gauge fields with what they act on. Formulas may read `lets`. */
export class GaugeSector {
  readonly groups: readonly GaugeField[];
  readonly charged: readonly Charged[];
  readonly mesh: Mesh;
  readonly lets: ByName;

  constructor(groups: readonly GaugeField[], charged: readonly Charged[], mesh: Mesh) {
    this.groups = groups;
    this.charged = charged;
    this.mesh = mesh;
    const phases = charged.flatMap((multiplet) =>
      mesh.axes.flatMap((axis) => {
        const { key, sign } = this.phaseKey(multiplet, axis);
        const angle = this.phase(multiplet, axis, sign);
        return sign === 0
          ? []
          : (['cos', 'sin'] as const).map((name) => [`${name} ${key}`, call(name, angle)] as const);
      }),
    );
    this.lets = Object.fromEntries([...groups.flatMap(({ lets }) => Object.entries(lets)), ...phases]);
  }

  /** Δ·Σe·q·A on a link. */
  phase({ charges }: Charged, axis: Axis, sign = 1): Expr {
    const terms = this.groups.map(({ name, isAbelian }) =>
      isAbelian ? multiply(sign * this.mesh.spacing[axis] * (charges.get(name) ?? 0), field(linkName(name, axis))) : 0,
    );
    return add(...terms);
  }

  /** z carried here from the next site along an axis, or for `side` = −1 from the one before. */
  carried(multiplet: Charged, axis: Axis, side: 1 | -1): Expr[] {
    const { key, sign } = this.phaseKey(multiplet, axis);
    const colour = this.groups.find(({ name, isAbelian }) => !isAbelian && multiplet.charges.has(name));
    const link = colour && linkOf(colour.name, axis);
    const at = (values: Expr[]): Expr[] => values.map((value) => beside(value, axis, side, this.mesh));
    const turn = (z: Expr[]): Expr[] => (link ? applied(side > 0 ? link : dagger(link), z) : z);
    const rephase = (z: Expr[]): Expr[] =>
      z.map((value, index) => {
        if (sign === 0) return value;
        const join = sign * side * (index % 2 === 0 ? 1 : -1) > 0 ? add : subtract;
        return join(multiply(field(`cos ${key}`), value), multiply(field(`sin ${key}`), z[index ^ 1]));
      });
    return side > 0 ? rephase(turn(at(valuesOf(multiplet)))) : at(rephase(turn(valuesOf(multiplet))));
  }

  /** That, less z here. */
  difference(multiplet: Charged, axis: Axis, side: 1 | -1): Expr[] {
    const z = valuesOf(multiplet);
    return this.carried(multiplet, axis, side).map((value, index) => subtract(value, z[index]));
  }

  /** ΣQ(z, w) over the multiplets, by colour. */
  charge(group: GaugeField, partnerOf: (multiplet: Charged) => Expr[]): Expr[] {
    return group.momenta[0].map((_, colour) =>
      add(
        ...this.feeling(group).map(([multiplet, charge]) =>
          multiply(charge, dot(group.generators(valuesOf(multiplet))[colour], partnerOf(multiplet))),
        ),
      ),
    );
  }

  /** The covariant divergence of a vector that is given by axis and colour. */
  divergence(group: GaugeField, vector: readonly (readonly Expr[])[]): Expr[] {
    const { axes, spacing } = this.mesh;
    const behind = axes.map((axis) => group.carried(vector[axis], axis, -1));
    return vector[0].map((_, colour) =>
      add(...axes.map((axis) => multiply(1 / spacing[axis], subtract(vector[axis][colour], behind[axis][colour])))),
    );
  }

  /** Gauss's law says that this is zero: div E − ΣQ(z, π), by colour. */
  gauss(group: GaugeField): Expr[] {
    const charge = this.charge(group, (multiplet) => valuesOf(multiplet, '_momentum'));
    const momenta = group.momenta.map((names) => names.map((name) => field(name)));
    return this.divergence(group, momenta).map((value, colour) => subtract(value, charge[colour]));
  }

  /** Σe²q²|z|², the vector's mass². */
  mass(group: GaugeField): Expr {
    return add(...this.feeling(group).map(([multiplet, charge]) => multiply(charge ** 2, normSquared(multiplet))));
  }

  /** The multiplets that have a charge under this field, each with it. */
  feeling({ name }: GaugeField): (readonly [Charged, number])[] {
    return this.charged.flatMap((multiplet) => {
      const charge = multiplet.charges.get(name);
      return charge ? [[multiplet, charge] as const] : [];
    });
  }

  /** Multiplets with equal or opposite charges share one cosine and sine. */
  private phaseKey({ charges }: Charged, axis: Axis): { key: string; sign: number } {
    const abelian = this.groups.map(({ name, isAbelian }) => (isAbelian ? (charges.get(name) ?? 0) : 0));
    const sign = Math.sign(abelian.find(Boolean) ?? 0);
    return { key: `${axis} ${abelian.map((charge) => sign * charge).join()}`, sign };
  }
}
