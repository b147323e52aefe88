import { defineOutput, Kernels, RunFolder, z } from '@viola-sim/core';
import { Background, chooseFields, Energies, Model, multipletPotential } from '@viola-sim/model/public';
import { fileOption } from '../shared/options.js';

export const OutputSeparateUniverse = defineOutput({
  type: 'separate-universe',
  description: "What ζ is made of: ln a, H and each field's share of the energy. A sweep that stops at an H adds it.",
  options: z.object({ file: fileOption('separate-universe.csv') }),
  inject: { model: Model, background: Background, energies: Energies, kernels: Kernels, folder: RunFolder },
  fields: () => ({ onDemand: true }),
  create({ file }, { model, background, energies, kernels, folder }) {
    const { multiplets } = model;
    const own = kernels.compile({ precision: 64, means: multiplets.map((each) => multipletPotential(model, each)) });
    const places = multiplets.map(({ name }) => chooseFields(model, [name]).map((each) => model.fields.indexOf(each)));
    const table = folder.table(file, [
      'log_scale_factor',
      'hubble',
      ...multiplets.map(({ name }) => `${name}_fraction`),
    ]);
    return {
      async write() {
        const { kinetic, gradient, total } = await energies.measure();
        const potential = await own.measure();
        table.append([
          Math.log(background.scaleFactor),
          background.hubble,
          ...places.map(
            (indices, index) =>
              (indices.reduce((sum, at) => sum + kinetic[at] + gradient[at], 0) + potential[index]) / total,
          ),
        ]);
      },
    };
  },
});
