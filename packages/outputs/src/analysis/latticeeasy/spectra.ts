import { particleSpectrum, powerSpectrum } from '../spectral/field-spectra.js';
import { shellsFor } from '../spectral/shells.js';
import { combination, fieldScale, frequencyUnit } from './context.js';
import type { Context, Writer } from './context.js';
import { fixed, scientific } from './format.js';

export function spectraWriter({ services, chosen, append }: Context): Writer {
  const { model, mesh, clock, fourier } = services;
  const shells = shellsFor('lower-edge', model, services);
  const { dimensions, sites, size, length, spacing } = mesh;
  const bins = Math.floor(Math.sqrt(dimensions) * Math.floor(size[0] / 2)) + 1;
  // Its transform is unnormalised, and scaled in fewer dimensions to look like that of three.
  const toThree = [(2 * Math.PI * length[0] ** 2) / spacing[0] ** 4, (Math.PI * length[0]) / spacing[0] ** 2, 1];
  const norm = sites ** 2 * toThree[dimensions - 1];
  const unit = frequencyUnit(services);
  return {
    workMemory: fourier.memoryFor(1),
    bytes: chosen.length * bins * 85,
    async write() {
      const square = fieldScale(services) ** 2;
      for (const field of chosen) {
        const { shells: measured, shift } = await particleSpectrum(field, shells, services);
        // In conformal time F′ = a·(X_τ + aH·X), whose transform has just been taken.
        const rates =
          model.alpha === 1
            ? measured.map(({ rateVariance }) => square * rateVariance)
            : (await powerSpectrum(combination(field, 0, 1, services), shells, services)).map(
                ({ variance }) => variance,
              );
        const byBin = new Map(measured.map((shell, at) => [shell.index, { ...shell, rate: rates[at] }]));
        const lines = Array.from({ length: bins }, (_, bin) => {
          const k = bin * shells.spacing;
          const { modes = 0, variance = 0, rate = 0, occupation = 0, comovingEnergy = 0 } = byBin.get(bin) ?? {};
          const powers = [square * variance, rate].map((sum) => modes && (norm * sum) / modes);
          const values = [Math.abs(k * k + shift), ...powers, occupation, unit * comovingEnergy];
          return `${scientific(k)} ${modes} ${values.map(scientific).join(' ')}\n`;
        });
        append(`spectra${model.fields.indexOf(field)}`, `${lines.join('')}\n`);
      }
      append('spectratimes', `${fixed(clock.time)}\n`);
    },
  };
}
