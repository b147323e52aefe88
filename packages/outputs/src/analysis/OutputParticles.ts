import { defineOutput, expr, Fields, Formulas, Kernels, Mesh, RunFolder, z } from '@viola-sim/core';
import type { Kernel } from '@viola-sim/core';
import { Background, Energies, Model } from '@viola-sim/model/public';
import { fileOption, scratchMemory, selectPlainFields, unitsOption } from '../shared/options.js';
import { levelOption, onLevel } from '../shared/level.js';
import { scalesFor } from '../shared/units.js';
import { particleSpectrum } from './spectral/field-spectra.js';
import { momentumOption, SHELL_SERVICES, shellsFor } from './spectral/shells.js';

const FIELD_COLUMNS = [
  'effective_mass',
  'number_density',
  'relativistic_share',
  'energy_fraction',
  'correlation_length',
];

export const OutputParticles = defineOutput({
  type: 'particles',
  description: "Each field's effective mass, number density, share of the energy and correlation length.",
  options: z.object({
    file: fileOption('particles.csv'),
    fields: z.array(z.string()).optional().describe("The model's fields that get columns. The default is all."),
    momentum: momentumOption,
    units: unitsOption,
    level: levelOption,
  }),
  refinement: true,
  inject: {
    mesh: Mesh,
    ...SHELL_SERVICES,
    model: Model,
    background: Background,
    energies: Energies,
    fields: Fields,
    formulas: Formulas,
    kernels: Kernels,
    folder: RunFolder,
  },
  fields: () => ({ onDemand: true }),
  create(options, injected) {
    const services = onLevel(options.level, injected);
    const { model, energies, formulas, kernels, lattice, fourier, folder } = services;
    const chosen = selectPlainFields(options.fields, model);
    const { frequency } = scalesFor(options.units, model);
    const shells = shellsFor(options.momentum, model, services);
    const { fluids } = model;
    const table = folder.table(options.file, [
      ...chosen.flatMap(({ name }) => FIELD_COLUMNS.map((column) => `${name}_${column}`)),
      'interaction_fraction',
      ...fluids.map((fluid) => `${fluid}_fraction`),
      'correlation_length',
    ]);
    const meters = new Map<string, Kernel>();

    /** √(⟨ρ²⟩/⟨(∇ρ)²⟩), with the stencil's own gradient. */
    function correlationLength(name: string): Promise<number> {
      return formulas.withField(name, async (stored) => {
        const density = expr.field(stored);
        const means = [expr.power(density, 2), model.stencil.gradientSquaredForMean(density)];
        const meter = meters.get(stored) ?? kernels.compile({ precision: 64, means });
        meters.set(stored, meter);
        const [square, slope] = await meter.measure();
        return Math.sqrt(square / slope) / frequency;
      });
    }

    return {
      workMemory: fourier.memoryFor(1) + 2 * lattice.copyBytes + scratchMemory(['energy_density'], injected),
      async write() {
        const budget = await energies.measure();
        const { own, interaction } = await energies.potentialParts();
        const row: number[] = [];
        for (const field of chosen) {
          const spectrum = await particleSpectrum(field, shells, services);
          const waves = spectrum.shells.slice(1);
          const number = waves.reduce((total, shell) => total + shell.numberDensity, 0);
          const relativistic = waves.reduce((total, shell) => total + shell.relativisticDensity, 0);
          const at = model.fields.indexOf(field);
          row.push(
            frequency * Math.sign(spectrum.massSquared) * Math.sqrt(Math.abs(spectrum.massSquared)),
            frequency ** 3 * number,
            number > 0 ? relativistic / number : 0,
            (budget.kinetic[at] + budget.gradient[at] + own[at]) / budget.total,
            await correlationLength(`${field.name}_energy_density`),
          );
        }
        const fractions = [interaction, ...fluids.map((fluid) => budget[fluid])].map(
          (density) => density / budget.total,
        );
        table.append([...row, ...fractions, await correlationLength('energy_density')]);
      },
      dispose() {
        for (const kernel of meters.values()) kernel.dispose();
      },
    };
  },
});
