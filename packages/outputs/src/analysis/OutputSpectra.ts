import { defineOutput, Fields, Formulas, InputError, Mesh, optional, RunFolder, z } from '@viola-sim/core';
import { Background, Energies, Model } from '@viola-sim/model/public';
import { fieldsOption, fileOption, scratchMemory, selectFields, unitsOption } from '../shared/options.js';
import { levelOption, onLevel } from '../shared/level.js';
import { scalesFor } from '../shared/units.js';
import { particleSpectrum, powerSpectrum } from './spectral/field-spectra.js';
import type { ModelServices, ParticleShell, PowerShell } from './spectral/field-spectra.js';
import { momentumOption, SHELL_SERVICES, shellsFor } from './spectral/shells.js';
import { vectorSpectrum } from './spectral/vector-spectra.js';

export const OutputSpectra = defineOutput({
  type: 'spectra',
  description: 'The variance, power, occupation number and energy of each field, by shell of wavenumber.',
  options: z.object({
    file: fileOption('spectra.csv'),
    fields: fieldsOption,
    momentum: momentumOption,
    units: unitsOption,
    level: levelOption,
  }),
  refinement: true,
  inject: {
    mesh: Mesh,
    ...SHELL_SERVICES,
    model: optional(Model),
    background: optional(Background),
    energies: optional(Energies),
    fields: Fields,
    formulas: Formulas,
    folder: RunFolder,
  },
  fields: () => ({ onDemand: true }),
  create(options, injected) {
    const services = onLevel(options.level, injected);
    const { model, background, lattice, fourier, instant, folder } = services;
    if (options.momentum === 'effective' && !model)
      throw new InputError('The effective momentum is that of a stencil, which needs a "model" section.', {
        key: ['momentum'],
      });
    const vectors = new Map(model?.dynamics.vectors.map((vector) => [vector.name, vector]));
    const names = selectFields(options.fields, services, [...vectors.keys()]);
    const arrays = names.flatMap((name) => vectors.get(name)?.components ?? name);
    const scales = scalesFor(options.units, model);
    const sizes = names.map((name) => scales.of(name));
    const shells = shellsFor(options.momentum, model, services);
    const table = folder.table(options.file, ['field', 'k', 'modes', 'variance', 'power', 'occupation', 'energy']);

    async function measure(name: string): Promise<readonly (PowerShell | ParticleShell)[]> {
      const field = model?.fields.find((candidate) => candidate.name === name);
      const vector = vectors.get(name);
      if (vector) return vectorSpectrum(vector, shells, services as ModelServices);
      if (field && model?.dynamics.laws[name].isPlain)
        return (await particleSpectrum(field, shells, services as ModelServices)).shells;
      return instant.share(`power spectrum ${lattice.level} ${shells.rule} ${name}`, () =>
        lattice.withValues(name, (array) => powerSpectrum(array, shells, services)),
      );
    }

    return {
      workMemory:
        fourier.memoryFor(names.some((name) => vectors.get(name)?.helicity) ? 3 : 1) +
        2 * lattice.copyBytes +
        scratchMemory(arrays, injected),
      diskUse: (writes) => writes * names.length * shells.count * 130,
      async write() {
        for (const [index, name] of names.entries()) {
          for (const shell of (await measure(name)).slice(1)) {
            const variance = sizes[index] ** 2 * shell.variance;
            const particles =
              background && 'occupation' in shell
                ? [shell.occupation, (scales.frequency * shell.comovingEnergy) / background.scaleFactor]
                : ['', ''];
            table.append([
              name,
              scales.frequency * shell.k,
              shell.modes,
              variance,
              (variance * shell.k) / shells.spacing,
              ...particles,
            ]);
          }
        }
      },
    };
  },
});
