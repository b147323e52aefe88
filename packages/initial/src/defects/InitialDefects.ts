import {
  atKey,
  defineInitial,
  expr,
  Fields,
  Fourier,
  InputError,
  Kernels,
  Log,
  Mesh,
  Threads,
  z,
} from '@viola-sim/core';
import { threefry } from '@viola-sim/core/toolkit';
import { Defects, GaussLaw, Model } from '@viola-sim/model/public';
import { drawModes } from '../vacuum/draw.js';
import { diffuse } from './diffusion.js';
import { vacuumValue } from './vacuum-value.js';

const { call, field, multiply, parameter, power } = expr;

export const InitialDefects = defineInitial({
  type: 'defects',
  description: 'Sets a field to a random network of walls or strings, at rest.',
  options: z.object({
    field: z.string().describe('A real field for walls, or a complex one for strings.'),
    seed: z.int().min(0).default(1),
    correlationLength: z
      .number()
      .positive()
      .optional()
      .describe('Draw a Gaussian field whose correlation is exp(−r²/2ℓ²). The default is a random phase at each site.'),
    diffuse: z
      .object({
        steps: z.int().min(0).default(20),
        dt: z
          .number()
          .positive()
          .optional()
          .describe('The default is a tenth of the square of the spacing, if that is stable.'),
      })
      .prefault({})
      .describe('Steps of diffusion, which form the cores and take out the radiation.'),
  }),
  inject: {
    model: Model,
    defects: Defects,
    gauss: GaussLaw,
    mesh: Mesh,
    fields: Fields,
    fourier: Fourier,
    threads: Threads,
    kernels: Kernels,
    log: Log,
  },
  create(options, services) {
    const { model, defects, gauss, mesh, fields, fourier, kernels, log } = services;
    const { seed, correlationLength } = options;
    const { components } = atKey(['field'], () => defects.of(options.field));
    const places = components.map((name) => model.fields.findIndex((each) => each.name === name));

    /** A real field takes the phase's cosine. */
    function drawPhases(value: number): void {
      const words = new Uint32Array(4);
      const random = threefry([seed % 2 ** 32, Math.floor(seed / 2 ** 32), places[0], 1], words);
      const [x0, y0, z0] = mesh.block.origin;
      const views = components.map((name) => fields.view(name));
      views[0].forEach((_, iz, iy, ix) => {
        random(x0 + ix, y0 + iy, z0 + iz, 0);
        const phase = (2 * Math.PI * words[0]) / 2 ** 32;
        views[0].set(iz, iy, ix, value * Math.cos(phase));
        views[1]?.set(iz, iy, ix, value * Math.sin(phase));
      });
    }

    async function drawGaussian(value: number, length: number): Promise<void> {
      const k = parameter('k');
      const formula = multiply(power(k, mesh.dimensions), call('exp', multiply(-(length ** 2) / 2, power(k, 2))));
      const custom = { quantity: 'power', curve: { formula } } as const;
      await fourier.withSpectra(1, ([spectrum]) => {
        for (const [index, name] of components.entries()) {
          const parts = [{ field: places[index], weight: 1 }];
          drawModes(
            { spectrum, shaped: false, seed, parts, stream: 0, massSquared: 0, scale: 1, cutoff: Infinity, custom },
            services,
          );
          fields.array(name).data.fill(0);
          fourier.addInverse(spectrum, [{ array: fields.array(name) }]);
        }
      });
      const kernel = kernels.compile({
        precision: 64,
        assign: Object.fromEntries(components.map((name) => [name, multiply(parameter('by'), field(name))])),
        means: { square: expr.sum(components.map((name) => power(field(name), 2))) },
      });
      const { square } = await kernel.sweep({ by: 1 });
      if (!(square > 0))
        throw new InputError('This is so far above the side of the box that no mode is filled.', {
          key: ['correlationLength'],
        });
      await kernel.sweep({ by: value / Math.sqrt(square) });
      kernel.dispose();
    }

    return {
      workMemory: Math.max(correlationLength ? fourier.memoryFor(1) : 0, gauss.workMemory),
      async apply() {
        const value = vacuumValue(model, components);
        log.record('seed', seed);
        // An earlier plugin's E may be that of charges which are replaced here, and an axion's momenta hold B.
        await gauss.impose(async () => {
          for (const name of components) fields.array(`${name}_momentum`).data.fill(0);
          if (correlationLength) await drawGaussian(value, correlationLength);
          else drawPhases(value);
          await diffuse(options.field, value, options.diffuse, services);
        });
      },
    };
  },
});
