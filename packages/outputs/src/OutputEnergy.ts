import { defineOutput, RunFolder, z } from '@viola-sim/core';
import { Energies, Model } from '@viola-sim/model/public';
import { fileOption, selectModelFields, unitsOption } from './shared/options.js';
import { scalesFor } from './shared/units.js';

export const OutputEnergy = defineOutput({
  type: 'energy',
  description: 'The parts of the energy density, the equation of state, and the residual of the Friedmann equation.',
  options: z.object({
    file: fileOption('energy.csv'),
    fields: z.array(z.string()).optional().describe('The fields that get columns. The total always counts all.'),
    units: unitsOption,
  }),
  refinement: true,
  inject: { model: Model, energies: Energies, folder: RunFolder },
  fields: () => ({ onDemand: true }),
  create({ file, fields, units }, { model, energies, folder }) {
    const { density } = scalesFor(units, model);
    const chosen = selectModelFields(fields, model);
    const indices = chosen.map((field) => model.fields.indexOf(field));
    const { fluids } = model;
    const table = folder.table(file, [
      ...chosen.flatMap(({ name }) => [`${name}_kinetic`, `${name}_gradient`]),
      ...model.terms.map(({ name }) => `potential_${name}`),
      ...fluids,
      'total',
      'equation_of_state',
      ...(model.expansion.type === 'power-law' ? [] : ['residual']),
    ]);
    return {
      async write() {
        const budget = await energies.measure();
        const { kinetic, gradient, potential, total, pressure, residual } = budget;
        const densities = [
          ...indices.flatMap((index) => [kinetic[index], gradient[index]]),
          ...potential,
          ...fluids.map((fluid) => budget[fluid]),
          total,
        ];
        table.append([
          ...densities.map((value) => value * density),
          pressure / total,
          ...(residual === undefined ? [] : [residual]),
        ]);
      },
    };
  },
});
