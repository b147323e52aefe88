// The Lagrangian gains κ·f·Ā′·B̄ at each site. A bar moves a vector from the links to the sites, and M moves it back.
import { expr } from '@viola-sim/core';
import type { Axis, Expr } from '@viola-sim/core';
import { suggest } from '@viola-sim/core/toolkit';
import type { Motion } from '../dynamics.js';
import { refusal } from '../extending.js';
import type { GaugeField, GroupSetup } from '../gauge/group.js';
import { beside } from '../links.js';
import type { Model } from '../model.js';
import type { ModelOptions } from '../options.js';

const { add, field, multiply, power, subtract } = expr;

interface AxionSetup extends GroupSetup {
  readonly field: string;
  readonly scale: number;
  /** The gauge field's place in the model. */
  readonly index: number;
  readonly model: Model;
  readonly options: ModelOptions['fields'];
}

function check({ isAbelian }: GaugeField, { name, field: axion, scale, mesh, model, options }: AxionSetup): void {
  const refused = (message: string, ...key: string[]): Error => refusal(message, 'gauge', name, 'axion', ...key);
  const real = model.multiplets.filter(({ type }) => type === 'real').map((each) => each.name);
  if (!isAbelian) throw refused('An axion couples to a U(1) field only.');
  if (mesh.dimensions < 3)
    throw refused('An axion needs a lattice of three dimensions, though one may have a single site.');
  if (!real.includes(axion)) throw refused(`The model has no real field "${axion}". ${suggest(axion, real)}`, 'field');
  if (scale === 0) throw refused('The coupling goes as 1/scale, so this cannot be zero.', 'scale');
  if (options[axion].curvatureCoupling) throw refused('An axion cannot have a curvatureCoupling too.', 'field');
}

/**
 * The stored momentum is Π = E + κ·M(f·B̄), so the kick and Gauss's law stay as they are. B̄ᵢ does not hold Aᵢ, so under
 * ½Eᵢ² alone Eᵢ is constant, and the flow of each axis is exact.
 */
export function withAxion(plain: GaugeField, setup: AxionSetup): GaugeField {
  check(plain, setup);
  const { mesh, model, weight, index } = setup;
  const { pairs } = plain;
  const kappa = model.units.field / setup.scale;
  const f = field(setup.field);
  const withNext = (value: Expr, axis: Axis, side: number): Expr => add(value, beside(value, axis, side, mesh));
  const across = (value: Expr, axis: Axis): Expr =>
    multiply(0.5 / mesh.spacing[axis], subtract(beside(value, axis, 1, mesh), beside(value, axis, -1, mesh)));
  const others = (axis: Axis): Axis[] => [1, 2].map((step) => ((axis + step) % 3) as Axis);
  /** 2B̄. */
  const magnetic = (axis: Axis): Expr => {
    const [j, k] = others(axis);
    return subtract(across(withNext(field(pairs[k].name), k, -1), j), across(withNext(field(pairs[j].name), j, -1), k));
  };
  const electric = (axis: Axis, momentum: Expr): Expr =>
    subtract(momentum, multiply(kappa / 4, withNext(multiply(f, magnetic(axis)), axis, 1)));

  const motions = mesh.axes.map((axis): Motion => {
    const [j, k] = others(axis);
    const own = field(`electric ${index} ${axis}`);
    const atSite = withNext(own, axis, -1);
    const turning = (onto: Axis, along: Axis, sign: number): Expr =>
      multiply((sign * kappa) / 4, withNext(across(multiply(f, atSite), along), onto, 1));
    return {
      name: `axion${index}${'XYZ'[axis]}`,
      weight,
      square: power(own, 2),
      lets: { [`electric ${index} ${axis}`]: electric(axis, field(pairs[axis].momentum)) },
      rates: {
        [pairs[axis].name]: own,
        [`${setup.field}_momentum`]: multiply(kappa / 4, multiply(atSite, magnetic(axis))),
        [pairs[j].momentum]: turning(j, k, 1),
        [pairs[k].momentum]: turning(k, j, -1),
      },
    };
  });
  return { ...plain, pairs: [], motions, electric };
}
