import {
  atKey,
  Config,
  defineInitial,
  Fields,
  Fourier,
  InputError,
  Log,
  Mesh,
  sharedArray,
  Threads,
  z,
} from '@viola-sim/core';
import type { FieldArray } from '@viola-sim/core';
import { formatNumber } from '@viola-sim/core/toolkit';
import { Background, chooseFields, Model } from '@viola-sim/model/public';
import { kernelSpectrum } from './vacuum/convolution.js';
import { curveOf, curveSchema } from './vacuum/curve.js';
import { drawTask } from './vacuum/draw-task.js';
import { massStates, nameOf } from './vacuum/masses.js';
import type { MassState } from './vacuum/masses.js';

export const InitialVacuum = defineInitial({
  type: 'vacuum',
  description: 'Adds Gaussian fluctuations with the spectrum of the quantum vacuum, or one of your own.',
  options: z.object({
    seed: z.int().min(0).default(1).describe('One seed gives the same long waves at every resolution.'),
    cutoff: z.number().positive().optional().describe('Modes with a larger k stay empty.'),
    fields: z.array(z.string()).optional().describe('The fields that fluctuate. The default is all.'),
    method: z
      .enum(['modes', 'convolution'])
      .default('modes')
      .describe('Draw each mode, or convolve white noise with a sampled radial kernel, as DEFROST does.'),
    deSitter: z.boolean().default(false).describe('Subtract 9a²H²/4 from ω².'),
    spectrum: curveSchema.optional().describe('A formula of k, a list of [k, value], or { file } with a table.'),
    quantity: z
      .enum(['power', 'occupation'])
      .optional()
      .describe('Which column of spectra.csv "spectrum" gives. The default is power.'),
  }),
  inject: {
    model: Model,
    background: Background,
    mesh: Mesh,
    fields: Fields,
    fourier: Fourier,
    threads: Threads,
    config: Config,
    log: Log,
  },
  create(options, services) {
    const { model, background, mesh, fields, fourier, threads, log } = services;
    const { seed, cutoff = Infinity, spectrum: written, quantity = 'power' } = options;
    const chosen = chooseFields(model, options.fields);
    const shaped = options.method === 'convolution';
    if (shaped && mesh.dimensions < 3)
      throw new InputError('The convolution needs a lattice of three dimensions.', { key: ['method'] });
    if (shaped && written)
      throw new InputError('The convolution has its own spectrum. Use "method: modes" with yours.', {
        key: ['spectrum'],
      });
    if (options.quantity && !written)
      throw new InputError('This says what "spectrum" gives, and there is none.', { key: ['quantity'] });
    const longest = (2 * Math.PI) / Math.max(...mesh.axes.map((axis) => mesh.length[axis]));
    if (cutoff < longest)
      throw new InputError(
        `This is below the lattice's lowest wavenumber, ${formatNumber(longest)}, so no mode would be filled.`,
        { key: ['cutoff'] },
      );
    const highest = Math.min(cutoff, Math.hypot(...mesh.axes.map((axis) => Math.PI / mesh.spacing[axis])));
    const custom =
      written === undefined
        ? undefined
        : { quantity, curve: atKey(['spectrum'], () => curveOf(written, quantity, services, [longest, highest])) };

    function fluctuate(state: MassState, spectrum: Float64Array): void {
      const { modes } = fourier;
      const { dimensions, volume } = mesh;
      const { scaleFactor: a, hubble } = background;
      const massSquared = a * a * (state.curvature - (options.deSitter ? 2.25 * hubble ** 2 : 0));
      const scale = (model.units.frequency / model.units.field) ** 2 / (2 * a * a * volume);
      const parts = state.parts.map(({ field, weight }) => ({ field: model.fields.indexOf(field), weight }));
      const targets = (key: 'name' | 'momentum', factor: number): { array: FieldArray; scale: number }[] =>
        state.parts
          .filter(({ field }) => chosen.includes(field))
          .map(({ field, weight }) => ({ array: fields.array(field[key]), scale: weight * factor }));
      for (const stream of [0, 1] as const) {
        if (shaped) kernelSpectrum(spectrum, stream - 0.5, massSquared, services);
        const counts = sharedArray(2 * modes.slices, 64);
        threads.run(
          drawTask,
          {
            modes,
            spectrum,
            shaped,
            seed,
            parts,
            stream,
            dimensions,
            volume,
            massSquared,
            scale,
            cutoff,
            custom,
            counts,
          },
          modes.slices,
        );
        const [unstable, invalid] = fourier.sumSlices(counts, 2);
        if (invalid > 0)
          throw new InputError("This is negative, or not finite, for some of the lattice's modes.", {
            key: ['spectrum'],
          });
        if (unstable > 0)
          log.warn(
            `${nameOf(state)} has ω² ≤ 0 for k up to ${formatNumber(Math.sqrt(-massSquared))}; those modes start with ω = k.`,
          );
        // π = a²·X_τ, and X_τ is the second draw minus aH·X.
        fourier.addInverse(
          spectrum,
          stream === 0
            ? [...targets('name', 1), ...targets('momentum', -(a ** 3) * hubble)]
            : targets('momentum', a * a),
        );
      }
    }

    return {
      workMemory: fourier.memoryFor(shaped ? 2 : 1),
      async apply() {
        log.record('seed', seed);
        await fourier.withSpectra(1, ([spectrum]) => {
          for (const state of massStates(model, chosen)) fluctuate(state, spectrum);
        });
      },
    };
  },
});
