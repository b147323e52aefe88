import { defineOutput, Kernels, RunFolder, z } from '@viola-sim/core';
import { Background, Energies, Model, ownPotential } from '@viola-sim/model/public';
import { fileOption } from '../shared/options.js';

export const OutputSeparateUniverse = defineOutput({
  type: 'separate-universe',
  description: "What ζ is made of: ln a, H and each field's share of the energy. A sweep that stops at an H adds it.",
  options: z.object({ file: fileOption('separate-universe.csv') }),
  inject: { model: Model, background: Background, energies: Energies, kernels: Kernels, folder: RunFolder },
  fields: () => ({ onDemand: true }),
  create({ file }, { model, background, energies, kernels, folder }) {
    const own = kernels.compile({ precision: 64, means: model.fields.map((field) => ownPotential(model, field)) });
    const table = folder.table(file, [
      'log_scale_factor',
      'hubble',
      ...model.fields.map(({ name }) => `${name}_fraction`),
    ]);
    return {
      async write() {
        const { kinetic, gradient, total } = await energies.measure();
        const potential = await own.measure();
        table.append([
          Math.log(background.scaleFactor),
          background.hubble,
          ...kinetic.map((part, index) => (part + gradient[index] + potential[index]) / total),
        ]);
      },
    };
  },
});
