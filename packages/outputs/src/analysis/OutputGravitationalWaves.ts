import { defineOutput, InputError, RunFolder, z } from '@viola-sim/core';
import { Background, Energies, Model } from '@viola-sim/model/public';
import { fileOption, unitsOption } from '../shared/options.js';
import { levelOption, onLevel } from '../shared/level.js';
import { scalesFor } from '../shared/units.js';
import { momentumOption, SHELL_SERVICES, shellsFor, sumShells } from './spectral/shells.js';
import type { Shell } from './spectral/shells.js';
import { historySchema, redshiftToToday } from './spectral/today.js';
import { waveTask } from './spectral/wave-task.js';

export const OutputGravitationalWaves = defineOutput({
  type: 'gravitational-waves',
  description: 'The energy in gravitational waves by shell of wavenumber, and its spectrum as it would be seen today.',
  options: z.object({
    file: fileOption('gravitational-waves.csv'),
    projector: z
      .enum(['lattice', 'continuum'])
      .default('lattice')
      .describe(
        "Whether the transverse-traceless projection takes a mode's direction from k, or from the lattice's sin(kΔ)/Δ, which is sin(kΔ/2)/Δ for a staggered source.",
      ),
    momentum: momentumOption,
    today: historySchema
      .optional()
      .describe("The universe's later history, for today's spectrum. By default radiation dominates at once."),
    units: unitsOption,
    level: levelOption,
  }),
  refinement: true,
  inject: {
    ...SHELL_SERVICES,
    model: Model,
    background: Background,
    energies: Energies,
    folder: RunFolder,
  },
  fields: () => ({ onDemand: true }),
  create(options, injected) {
    const services = onLevel(options.level, injected);
    const { model, background, energies, lattice, fourier, instant, mesh, folder } = services;
    const { waves, mu, units, expansion } = model;
    if (!waves) throw new InputError('This run evolves no gravitational waves. Add "waves: true" to the model.');
    const expands = expansion.type !== 'none';
    if (options.today && !expands)
      throw new InputError('A universe that does not expand has no spectrum today.', { key: ['today'] });
    const history = options.today ?? historySchema.parse({});
    const momenta = waves.components.map(({ momentum }) => momentum);
    const scales = scalesFor(options.units, model);
    const shells = shellsFor(options.momentum, model, services);
    const table = folder.table(options.file, [
      'k',
      'modes',
      'fraction',
      'omega',
      ...(expands ? ['frequency_today', 'h2_omega_today'] : []),
    ]);
    const { projector } = options;
    const isStaggered = waves.gradient === 'staggered';

    function measure(): Promise<Shell[]> {
      return fourier.withSpectra(momenta.length, async (spectra) => {
        for (const [index, name] of momenta.entries())
          await lattice.withValues(name, (array) => fourier.forward(array, spectra[index]));
        return sumShells(
          waveTask,
          { spectra, projector, isStaggered, spacing: mesh.spacing },
          { shells, width: 1 },
          services,
        );
      });
    }

    return {
      workMemory: fourier.memoryFor(momenta.length) + lattice.copyBytes,
      diskUse: (writes) => writes * shells.count * 130,
      async write() {
        const measured = await instant.share(`wave spectrum ${lattice.level} ${shells.rule} ${projector}`, measure);
        const { scaleFactor: a, hubble } = background;
        // The critical density, since a prescribed background holds more than the lattice's fields.
        const total = expansion.type === 'power-law' ? 3 * (mu * hubble) ** 2 : (await energies.measure()).total;
        const planckFrequency = units.frequency / units.planckMass;
        const planckDensity = (planckFrequency / mu) ** 2;
        const today = redshiftToToday(history, 3 * (hubble * planckFrequency) ** 2);
        for (const { k, modes, sums } of measured.slice(1)) {
          const density = (mu * mu * sums[0]) / (4 * a ** 6);
          const perLogarithm = (density * k) / shells.spacing;
          table.append([
            scales.frequency * k,
            modes,
            density / total,
            perLogarithm / total,
            ...(expands
              ? [(today.frequency * planckFrequency * k) / a, today.energy * planckDensity * perLogarithm]
              : []),
          ]);
        }
      },
    };
  },
});
