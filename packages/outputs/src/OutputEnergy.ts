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
    selectModelFields(fields, model);
    // A multiplet has one pair of columns.
    const chosen = (fields ?? model.multiplets.map(({ name }) => name)).map((name) => ({
      name,
      indices: selectModelFields([name], model).map((field) => model.fields.indexOf(field)),
    }));
    const { fluids, dynamics } = model;
    const table = folder.table(file, [
      ...chosen.flatMap(({ name }) => [`${name}_kinetic`, `${name}_gradient`]),
      ...dynamics.shares.map(({ column }) => column),
      ...model.terms.map(({ name }) => `potential_${name}`),
      ...fluids,
      'total',
      'equation_of_state',
      ...(model.expansion.type === 'power-law' ? [] : ['residual']),
      ...dynamics.constraints.map(({ column }) => column),
    ]);
    return {
      async write() {
        const budget = await energies.measure();
        const { kinetic, gradient, potential, others, total, pressure, residual } = budget;
        const densities = [
          ...chosen.flatMap(({ indices }) =>
            [kinetic, gradient].map((parts) => indices.reduce((sum, index) => sum + parts[index], 0)),
          ),
          ...others,
          ...potential,
          ...fluids.map((fluid) => budget[fluid]),
          total,
        ];
        table.append([
          ...densities.map((value) => value * density),
          pressure / total,
          ...(residual === undefined ? [] : [residual]),
          ...(await energies.constraints()),
        ]);
      },
    };
  },
});
