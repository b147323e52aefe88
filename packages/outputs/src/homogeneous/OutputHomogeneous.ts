import { defineOutput, expr, InputError, RunFolder, z } from '@viola-sim/core';
import { chooseFields, Homogeneous, Model, multipletPotential } from '@viola-sim/model/public';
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
    const selected = chooseFields(model, fields);
    // A potential does not divide among a multiplet's components, so its one fraction follows the last of them.
    const chosen = selected.map((field) => {
      const [multiplet] = model.multiplets.filter(({ components }) => components.includes(field.name));
      const parts = chooseFields(model, [multiplet.name]);
      const whole = {
        name: multiplet.name,
        indices: parts.map((part) => model.fields.indexOf(part)),
        potential: expr.evaluator(multipletPotential(model, multiplet)),
      };
      const isLast = selected.findLast((each) => parts.includes(each)) === field;
      return { name: field.name, index: model.fields.indexOf(field), wholes: isLast ? [whole] : [] };
    });
    const table = folder.table(file, [
      ...chosen.flatMap(({ name, wholes }) => [
        `${name}_mean`,
        `${name}_velocity`,
        ...wholes.map((whole) => `${whole.name}_fraction`),
      ]),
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
          ...chosen.flatMap(({ name, index, wholes }) => [
            scales.field * values[name],
            toVelocity * momenta[index],
            ...wholes.map(
              ({ indices, potential }) =>
                (indices.reduce((sum, at) => sum + kinetic[at], 0) + potential(values)) / total,
            ),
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
