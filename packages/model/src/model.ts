import { all, atKey, Clock, Config, defineService, expr, InputError, Mesh, token } from '@viola-sim/core';
import type { Expr } from '@viola-sim/core';
import { checkName, isInputError, suggest } from '@viola-sim/core/toolkit';
import { backgroundNames, drivesOf } from './drives.js';
import type { Drives } from './drives.js';
import { ModelOptions } from './options.js';
import { createStencil, Stencils } from './stencil.js';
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
  readonly fields: readonly ScalarField[];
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
  /** A formula's value on the present background. The fields have these values, or else the config's. */
  evaluate(formula: Expr, values?: Readonly<Record<string, number>>): number;
}
export const Model = token<Model>('Model');

const WAVE_AXES = [
  [0, 0],
  [1, 1],
  [0, 1],
  [0, 2],
  [1, 2],
] as const;

function expansionOf({ expansion, units }: ModelOptions): Expansion {
  const given = {
    radiation: 0,
    matter: 0,
    w: 0,
    scaleFactor: 1,
    cosmicTime: 0,
    ...(typeof expansion === 'string' ? { type: expansion } : expansion),
  };
  const density = (units.field * units.frequency) ** 2;
  return {
    ...given,
    radiation: (given.radiation / density) * given.scaleFactor ** 4,
    matter: (given.matter / density) * given.scaleFactor ** 3,
  };
}

function wavesOf({ waves }: ModelOptions, { dimensions, refinement }: Mesh): Waves | undefined {
  if (!waves) return undefined;
  if (dimensions < 3)
    throw new InputError('Gravitational waves need a lattice of three dimensions.', { path: ['model', 'waves'] });
  const { start = -Infinity, gradient = 'forward' } = waves === true ? {} : waves;
  if (refinement && gradient === 'staggered')
    throw new InputError('The staggered source reads diagonal neighbours, so it does not work on a refined mesh.', {
      path: ['model', 'waves', 'gradient'],
    });
  const components = WAVE_AXES.map((axes) => {
    const name = `wave_${axes.map((axis) => 'xyz'[axis]).join('')}`;
    return { name, momentum: `${name}_momentum`, axes };
  });
  return { start, gradient, components };
}

export const modelService = defineService({
  token: Model,
  inject: { options: ModelOptions, config: Config, mesh: Mesh, clock: Clock, stencils: all(Stencils) },
  create({ options, config, mesh, clock, stencils }) {
    const { units, time } = options;
    const problems: InputError['problems'][number][] = [];
    const attempt = <T>(key: string[], action: () => T): T[] => {
      try {
        return [atKey(key, action)];
      } catch (error) {
        if (!isInputError(error)) throw error;
        problems.push(...error.problems.map(({ message, key: at = [] }) => ({ message, path: ['model', ...at] })));
        return [];
      }
    };

    const names = Object.keys(options.fields);
    for (const name of names) attempt(['fields', name], () => checkName(name));
    const physical = {
      ...backgroundNames(units.frequency, config),
      ...Object.fromEntries(names.map((name) => [name, expr.multiply(units.field, expr.field(name))])),
    };
    const toProgram = (text: string): Expr =>
      expr.simplify(
        expr.divide(
          expr.divide(config.parse(text, physical), units.field * units.frequency),
          units.field * units.frequency,
        ),
      );
    const { potential: written } = options;
    const terms =
      typeof written === 'string'
        ? attempt(['potential'], () => ({ name: 'total', formula: toProgram(written) }))
        : Object.entries(written).flatMap(([name, text]) =>
            attempt(['potential', name], () => ({ name, formula: toProgram(text) })),
          );
    const [stencil] = attempt(['stencil'], () => {
      const matches = stencils.filter(({ name }) => name === options.stencil);
      if (matches.length > 1) throw new InputError(`Two plugins define the stencil "${options.stencil}".`);
      if (matches.length === 0)
        throw new InputError(
          `Unknown stencil "${options.stencil}". ${suggest(
            options.stencil,
            stencils.map(({ name }) => name),
          )}`,
        );
      return createStencil(matches[0], mesh);
    });
    if (problems.length > 0) throw new InputError(problems);

    const potential = expr.simplify(expr.sum(terms.map(({ formula }) => formula)));
    const expansion = expansionOf(options);
    const fields = Object.entries(options.fields).map(([name, { value, velocity, decayRate = 0 }]) => {
      const slope = expr.simplify(expr.differentiate(potential, name));
      return {
        name,
        momentum: `${name}_momentum`,
        initialValue: value / units.field,
        initialMomentum: (expansion.scaleFactor ** 3 * velocity) / (units.field * units.frequency),
        decayRate: decayRate / units.frequency,
        slope,
        curvature: expr.simplify(expr.differentiate(slope, name)),
      };
    });
    const alpha = time === 'conformal' ? 1 : time === 'cosmic' ? 0 : time;
    const initialValues = Object.fromEntries(fields.map(({ name, initialValue }) => [name, initialValue]));
    const hasRadiation = expansion.radiation > 0 || fields.some(({ decayRate }) => decayRate > 0);
    return {
      units,
      alpha,
      mu: units.planckMass / units.field,
      fields,
      potential,
      terms,
      drives: drivesOf(potential, alpha),
      fluids: [
        ...(hasRadiation ? (['radiation'] as const) : []),
        ...(expansion.matter > 0 ? (['matter'] as const) : []),
      ],
      stencil,
      expansion,
      waves: wavesOf(options, mesh),
      evaluate: (formula, values) => expr.evaluator(formula)({ ...clock.values(), ...initialValues, ...values }),
    };
  },
});

/** The model's fields that an option selects; all of them if it is absent. */
export function chooseFields({ fields }: Model, names: readonly string[] | undefined): ScalarField[] {
  return (names ?? fields.map(({ name }) => name)).map((name, index) => {
    const found = fields.find((field) => field.name === name);
    if (!found)
      throw new InputError(
        `The model has no field "${name}". ${suggest(
          name,
          fields.map((field) => field.name),
        )}`,
        { key: ['fields', index] },
      );
    return found;
  });
}
