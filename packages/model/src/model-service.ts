// From the `model` section to the model, in program units.
import { all, atKey, Clock, Config, defineService, expr, InputError, Mesh } from '@viola-sim/core';
import { checkName, isInputError, suggest } from '@viola-sim/core/toolkit';
import { drivesOf } from './drives.js';
import { firstValuesOf, plainDynamics, refusal } from './extending.js';
import { extended } from './extensions.js';
import { Model } from './model.js';
import type { Expansion, Waves } from './model.js';
import { multipletsOf, perComponent } from './multiplets.js';
import { ModelOptions } from './options.js';
import { Potentials } from './potentials.js';
import { createStencil, Stencils } from './stencil.js';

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
  if (dimensions < 3) throw refusal('Gravitational waves need a lattice of three dimensions.', 'waves');
  const { start = -Infinity, gradient = 'forward' } = waves === true ? {} : waves;
  if (refinement && gradient === 'staggered')
    throw refusal(
      'The staggered source reads diagonal neighbours, so it does not work on a refined mesh.',
      'waves',
      'gradient',
    );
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

    for (const name of Object.keys(options.fields)) attempt(['fields', name], () => checkName(name));
    const multiplets = multipletsOf(options);
    const potentials = new Potentials(multiplets, options, config);
    const { potential: written } = options;
    const terms =
      typeof written === 'string'
        ? attempt(['potential'], () => ({ name: 'total', formula: potentials.read(written) }))
        : Object.entries(written).flatMap(([name, text]) =>
            attempt(['potential', name], () => ({ name, formula: potentials.read(text) })),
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

    const whole = expr.simplify(expr.sum(terms.map(({ formula }) => formula)));
    const potential = potentials.inComponents(whole);
    const expansion = expansionOf(options);
    const fields = multiplets.flatMap((multiplet) => {
      const given = options.fields[multiplet.name];
      const [values, velocities] = (['value', 'velocity'] as const).map((key) =>
        perComponent(multiplet, key, given[key]),
      );
      return multiplet.components.map((name, index) => {
        const slope = potentials.slopeOf(whole, multiplet, name);
        return {
          name,
          momentum: `${name}_momentum`,
          initialValue: values[index] / units.field,
          initialMomentum: (expansion.scaleFactor ** 3 * velocities[index]) / (units.field * units.frequency),
          decayRate: (given.decayRate ?? 0) / units.frequency,
          slope,
          curvature: expr.simplify(expr.differentiate(slope, name)),
        };
      });
    });
    const alpha = time === 'conformal' ? 1 : time === 'cosmic' ? 0 : time;
    const hasRadiation = expansion.radiation > 0 || fields.some(({ decayRate }) => decayRate > 0);
    const plain: Model = {
      units,
      alpha,
      mu: units.planckMass / units.field,
      fields,
      multiplets,
      potential,
      terms: terms.map(({ name, formula }) => ({ name, formula: potentials.inComponents(formula) })),
      drives: drivesOf(potential, alpha),
      fluids: [
        ...(hasRadiation ? (['radiation'] as const) : []),
        ...(expansion.matter > 0 ? (['matter'] as const) : []),
      ],
      stencil,
      expansion,
      waves: wavesOf(options, mesh),
      dynamics: plainDynamics(fields, stencil),
      evaluate: (formula, values) => expr.evaluator(formula)({ ...clock.values(), ...firstValues, ...values }),
    };
    const model = extended(plain, { options, mesh, readFactor: (text) => potentials.readFactor(text) });
    const firstValues = firstValuesOf(model);
    return model;
  },
});
