import { InputError, token } from '@viola-sim/core';
import type { Expr } from '@viola-sim/core';
import { suggest } from '@viola-sim/core/toolkit';
import type { Drives } from './drives.js';
import type { Dynamics } from './dynamics.js';
import type { Stencil } from './stencil.js';

export interface ScalarField {
  readonly name: string;
  /** The field that holds π = a^(3−α)·f′. */
  readonly momentum: string;
  /** The homogeneous f and π at the start. */
  readonly initialValue: number;
  readonly initialMomentum: number;
  /** Γ, per unit of cosmic time. */
  readonly decayRate: number;
  /** ∂U/∂f and ∂²U/∂f². */
  readonly slope: Expr;
  readonly curvature: Expr;
}

/** An entry of `model.fields`. */
export interface Multiplet {
  readonly name: string;
  readonly type: 'real' | 'complex' | 'doublet';
  /** The names of its one, two or four real fields. */
  readonly components: readonly string[];
}

export interface Expansion {
  readonly type: 'friedmann' | 'power-law' | 'none';
  /** The constants R_r and R_m of the fluids' densities R_r/a⁴ and R_m/a³. */
  readonly radiation: number;
  readonly matter: number;
  readonly w: number;
  /** At the start. */
  readonly scaleFactor: number;
  readonly cosmicTime: number;
  readonly redshift?: number;
  readonly hubble?: number;
}

/** The tensor u and its momentum P. The projection ignores multiples of δᵢⱼ, so u_zz is taken off the diagonal. */
export interface Waves {
  readonly start: number;
  readonly gradient: 'centred' | 'forward' | 'staggered';
  readonly components: readonly {
    readonly name: string;
    readonly momentum: string;
    readonly axes: readonly [0 | 1 | 2, 0 | 1 | 2];
  }[];
}

/** The `model` section, in program units. */
export interface Model {
  readonly units: { readonly field: number; readonly frequency: number; readonly planckMass: number };
  /** The time exponent: dt = ω*·a^(−α)·dt_cosmic. */
  readonly alpha: number;
  /** μ: the reduced Planck mass over f*. */
  readonly mu: number;
  /** The real scalar fields, among them each component of a multiplet. */
  readonly fields: readonly ScalarField[];
  readonly multiplets: readonly Multiplet[];
  /** U = V/(f*ω*)², and its named terms. */
  readonly potential: Expr;
  readonly terms: readonly { readonly name: string; readonly formula: Expr }[];
  /** How U depends on the background, whose clock variables are parameters in it. */
  readonly drives: Drives;
  /** The fluids that have any energy, or may gain some. */
  readonly fluids: readonly ('radiation' | 'matter')[];
  readonly stencil: Stencil;
  readonly expansion: Expansion;
  readonly waves: Waves | undefined;
  readonly dynamics: Dynamics;
  /** A formula's value on the present background. The fields have these values, or else the config's. */
  evaluate(formula: Expr, values?: Readonly<Record<string, number>>): number;
}
export const Model = token<Model>('Model');

/** The model's fields that an option selects, where a multiplet stands for its components; all of them if it is absent. */
export function chooseFields({ fields, multiplets }: Model, names: readonly string[] | undefined): ScalarField[] {
  return (names ?? fields.map(({ name }) => name)).flatMap((name, index) => {
    const components = multiplets.find((multiplet) => multiplet.name === name)?.components ?? [name];
    const found = fields.filter((field) => components.includes(field.name));
    if (found.length > 0) return found;
    const known = new Set([...multiplets, ...fields].map((each) => each.name));
    throw new InputError(`The model has no field "${name}". ${suggest(name, [...known])}`, { key: ['fields', index] });
  });
}
