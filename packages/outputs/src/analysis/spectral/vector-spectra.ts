import type { Dynamics } from '@viola-sim/model/public';
import type { Shells } from './binning.js';
import { powerSpectrum } from './field-spectra.js';
import type { ModelServices, PowerShell } from './field-spectra.js';
import { helicityTask } from './helicity-task.js';
import { sumShells } from './shells.js';
import type { Shell } from './shells.js';

type Vector = Dynamics['vectors'][number];

/** Both helicities come from the same three transforms. */
function helicityShells(
  { components }: Vector,
  offset: number,
  shells: Shells,
  services: ModelServices,
): Promise<Shell[]> {
  const { lattice, fourier, instant, mesh } = services;
  return instant.share(`helicity ${shells.rule} ${components[0]}`, () =>
    fourier.withSpectra(3, async (spectra) => {
      for (const [axis, name] of components.entries())
        await lattice.withValues(name, (array) => fourier.forward(array, spectra[axis]));
      return sumShells(helicityTask, { spectra, offset, spacing: mesh.spacing }, { shells, width: 2 }, services);
    }),
  );
}

/** Its `variance` is the energy density in each shell. */
export async function vectorSpectrum(vector: Vector, shells: Shells, services: ModelServices): Promise<PowerShell[]> {
  const { helicity, components } = vector;
  const weight = services.model.evaluate(vector.weight);
  if (helicity) {
    const both = await helicityShells(vector, helicity.offset, shells, services);
    return both.map(({ sums, ...shell }) => ({ ...shell, variance: weight * sums[helicity.sign > 0 ? 0 : 1] }));
  }
  const parts: PowerShell[][] = [];
  for (const name of components)
    parts.push(await services.lattice.withValues(name, (array) => powerSpectrum(array, shells, services)));
  return parts[0].map((shell, index) => ({
    ...shell,
    variance: weight * parts.reduce((sum, part) => sum + part[index].variance, 0),
  }));
}
