import { atKey, Config, defineInitial, Fields, Fourier, InputError, Log, Mesh, Threads, z } from '@viola-sim/core';
import type { FieldArray } from '@viola-sim/core';
import { formatNumber } from '@viola-sim/core/toolkit';
import { Background, chooseFields, GaussLaw, Model } from '@viola-sim/model/public';
import { kernelSpectrum } from './vacuum/convolution.js';
import { curveOf, curveSchema } from './vacuum/curve.js';
import { drawModes } from './vacuum/draw.js';
import { directionsOf, massStates, nameOf } from './vacuum/masses.js';
import type { MassState } from './vacuum/masses.js';
import { transverseTask } from './vacuum/transverse-task.js';

type Target = { array: FieldArray; scale: number };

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
    transverse: z.boolean().optional().describe('Fill the transverse modes of each U(1) gauge field too.'),
  }),
  inject: {
    model: Model,
    background: Background,
    gauss: GaussLaw,
    mesh: Mesh,
    fields: Fields,
    fourier: Fourier,
    threads: Threads,
    config: Config,
    log: Log,
  },
  create(options, services) {
    const { model, background, gauss, mesh, fields, fourier, threads, log } = services;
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
    const vectors = options.transverse ? gauss.abelian : [];
    if (options.transverse && (vectors.length === 0 || mesh.dimensions === 1))
      throw new InputError('This needs a U(1) field in model.gauge, and two or three dimensions.', {
        key: ['transverse'],
      });
    if (options.transverse && (shaped || written))
      throw new InputError('This draws the plain vacuum, so give it an entry with no "spectrum" or "method".', {
        key: ['transverse'],
      });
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
      const { scaleFactor: a, hubble } = background;
      const massSquared = a * a * (state.curvature - (options.deSitter ? 2.25 * hubble ** 2 : 0));
      const scale = (model.units.frequency / model.units.field) ** 2 / (2 * a * a * mesh.volume);
      const parts = state.parts.map(({ field, weight }) => ({ field: model.fields.indexOf(field), weight }));
      const directions = directionsOf(model, state).filter(({ field }) => chosen.includes(field));
      const targets = (
        key: 'name' | 'momentum',
        factor: (direction: (typeof directions)[number]) => number,
      ): Target[] => directions.map((each) => ({ array: fields.array(each.field[key]), scale: factor(each) }));
      for (const stream of [0, 1] as const) {
        if (shaped) kernelSpectrum(spectrum, stream - 0.5, massSquared, services);
        const draw = { spectrum, shaped, seed, parts, stream, massSquared, scale, cutoff, custom };
        const { unstable, invalid } = drawModes(draw, services);
        if (invalid > 0)
          throw new InputError("This is negative, or not finite, for some of the lattice's modes.", {
            key: ['spectrum'],
          });
        if (unstable > 0)
          log.warn(
            `${nameOf(state)} has ω² ≤ 0 for k up to ${formatNumber(Math.sqrt(-massSquared))}; those modes start with ω = k. That is expected where the potential curves down. If they matter, start where it does not, or give a "spectrum".`,
          );
        // π = a²·X_τ, and X_τ is the second draw minus aH·X.
        fourier.addInverse(
          spectrum,
          stream === 0
            ? [
                ...targets('name', ({ vector }) => vector),
                ...targets('momentum', ({ covector, turn }) => covector * (-(a ** 3) * hubble) + turn),
              ]
            : targets('momentum', ({ covector }) => covector * (a * a)),
        );
      }
    }

    /** A gauge field is conformal, so its A and E are drawn as in flat space. Its noise follows that of the scalars. */
    function fluctuateVector({ pairs, mass }: (typeof vectors)[number], index: number, spectra: Float64Array[]): void {
      const { modes } = fourier;
      // Fat cores multiply the mass² and the variance of A by their factor, and divide that of E by it.
      const fat = model.evaluate(model.dynamics.coreFactor);
      const massSquared = fat * background.scaleFactor ** 2 * model.evaluate(mass);
      const plain = (model.units.frequency / model.units.field) ** 2 / (2 * mesh.volume);
      for (const stream of [0, 1] as const) {
        const scale = stream === 0 ? plain * fat : plain / fat;
        for (const [axis, spectrum] of spectra.entries()) {
          const parts = [{ field: model.fields.length + 3 * index + axis, weight: 1 }];
          drawModes({ spectrum, shaped, seed, parts, stream, massSquared, scale, cutoff }, services);
        }
        threads.run(transverseTask, { modes, spectra, spacing: mesh.spacing }, modes.slices);
        for (const [axis, { name, momentum }] of pairs.entries())
          fourier.addInverse(spectra[axis], [{ array: fields.array(stream === 0 ? name : momentum) }]);
      }
    }

    const spectraNeeded = vectors.length > 0 ? mesh.dimensions : 1;
    return {
      workMemory: Math.max(fourier.memoryFor(shaped ? 2 : spectraNeeded), gauss.workMemory),
      async apply() {
        log.record('seed', seed);
        await gauss.impose(() =>
          fourier.withSpectra(spectraNeeded, (spectra) => {
            for (const state of massStates(model, chosen)) fluctuate(state, spectra[0]);
            for (const [index, vector] of vectors.entries()) fluctuateVector(vector, index, spectra);
          }),
        );
      },
    };
  },
});
