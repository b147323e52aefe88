import { defineOutput, Mesh, RunFolder, z } from '@viola-sim/core';
import { Background, Energies, Model } from '@viola-sim/model/public';
import { fileOption, unitsOption } from './shared/options.js';
import { scalesFor } from './shared/units.js';

export const OutputBackground = defineOutput({
  type: 'background',
  description: 'Cosmic time, the scale factor and its derivatives, the horizon and the redshift.',
  options: z.object({ file: fileOption('background.csv'), units: unitsOption }),
  refinement: true,
  inject: { model: Model, background: Background, energies: Energies, mesh: Mesh, folder: RunFolder },
  fields: () => ({ onDemand: true }),
  create({ file, units }, { model, background, energies, mesh, folder }) {
    const { frequency } = scalesFor(units, model);
    const side = Math.max(...mesh.axes.map((axis) => mesh.length[axis]));
    const hasRedshift = background.redshift !== undefined;
    const table = folder.table(file, [
      'cosmic_time',
      'scale_factor',
      'hubble',
      'acceleration',
      'horizon',
      'efolds',
      ...(hasRedshift ? ['redshift'] : []),
    ]);
    return {
      async write() {
        const { acceleration } = await energies.measure();
        const { cosmicTime, scaleFactor: a, hubble, redshift } = background;
        const efolds = Math.log(a / model.expansion.scaleFactor);
        const row = [
          cosmicTime / frequency,
          a,
          hubble * frequency,
          acceleration * frequency ** 2,
          1 / (a * hubble * side),
          efolds,
        ];
        table.append(redshift === undefined ? row : [...row, redshift]);
      },
    };
  },
});
