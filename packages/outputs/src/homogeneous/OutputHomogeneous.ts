import { defineOutput, expr, InputError, RunFolder, z } from '@viola-sim/core';
import { chooseFields, Homogeneous, Model, ownPotential } from '@viola-sim/model/public';
import { fileOption, unitsOption } from '../shared/options.js';
import { scalesFor } from '../shared/units.js';

export const OutputHomogeneous = defineOutput({
  type: 'homogeneous',
  description: 'The solution of the homogeneous method: fields, velocities, energy fractions and the background.',
  options: z.object({
    file: fileOption('homogeneous.csv'),
    fields: z.array(z.string()).optional().describe("The fields that get columns. The default is the model's."),
    units: unitsOption,
  }),
  inject: { model: Model, homogeneous: Homogeneous, folder: RunFolder },
  fields: () => ({ onDemand: true }),
  create({ file, fields, units }, { model, homogeneous: { system }, folder }) {
    if (!system) throw new InputError('This output needs the method "homogeneous". Add it to "methods".');
    const scales = scalesFor(units, model);
    const chosen = chooseFields(model, fields).map((field) => ({
      name: field.name,
      index: model.fields.indexOf(field),
      potential: expr.evaluator(ownPotential(model, field)),
    }));
    const table = folder.table(file, [
      ...chosen.flatMap(({ name }) => [`${name}_mean`, `${name}_velocity`, `${name}_fraction`]),
      'cosmic_time',
      'scale_factor',
      'hubble',
      'total',
      'equation_of_state',
      ...(model.expansion.type === 'power-law' ? [] : ['residual']),
    ]);
    return {
      write() {
        const { values, momenta, universe, budget } = system;
        const { kinetic, total, pressure, residual } = budget;
        const a = universe.scaleFactor;
        const toVelocity = scales.field * scales.frequency * a ** ((units === 'physical' ? 0 : model.alpha) - 3);
        table.append([
          ...chosen.flatMap(({ name, index, potential }) => [
            scales.field * values[name],
            toVelocity * momenta[index],
            (kinetic[index] + potential(values)) / total,
          ]),
          universe.cosmicTime / scales.frequency,
          a,
          universe.hubble * scales.frequency,
          total * scales.density,
          pressure / total,
          ...(residual === undefined ? [] : [residual]),
        ]);
      },
    };
  },
});
