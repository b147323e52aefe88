import { token, z } from '@viola-sim/core';
import { curvatureOption } from './curvature/options.js';
import { defectsOption } from './defects/options.js';
import { chargesOption, gaugeOption } from './gauge/options.js';
import { metricOption } from './metric/options.js';

const components = z.union([z.number(), z.array(z.number())]).default(0);

const start = {
  scaleFactor: z.number().positive().default(1).describe('The initial scale factor.'),
  redshift: z.number().gt(-1).optional().describe('The initial redshift. Giving it defines the clock variable.'),
  cosmicTime: z.number().default(0).describe('The initial cosmic time, in program units.'),
};

const expansion = z.union([
  z.enum(['friedmann', 'none']),
  z.discriminatedUnion('type', [
    z.object({
      type: z.literal('friedmann'),
      radiation: z.number().min(0).default(0).describe('The initial density of a radiation fluid, in physical units.'),
      matter: z.number().min(0).default(0).describe('The initial density of a matter fluid, in physical units.'),
      ...start,
    }),
    z.object({
      type: z.literal('power-law'),
      w: z.number().describe('The equation of state of the prescribed background.'),
      hubble: z
        .number()
        .positive()
        .optional()
        .describe('The initial Hubble rate, in program units. The default follows from the initial energy.'),
      ...start,
    }),
    z.object({ type: z.literal('none') }),
  ]),
]);

const waves = z.object({
  start: z
    .number()
    .optional()
    .describe('The time from which waves are evolved. The default is the start, or the restart.'),
  gradient: z
    .enum(['centred', 'forward', 'staggered'])
    .default('forward')
    .describe("The differences in the source. staggered makes the fewest spurious waves; forward is CosmoLattice's."),
});

export const modelOptions = z.object({
  units: z
    .object({
      field: z.number().positive().default(1).describe('f*: a field is stored as φ/f*.'),
      frequency: z.number().positive().default(1).describe('ω*: lengths and times are in units of 1/ω*.'),
      planckMass: z
        .number()
        .positive()
        .default(1)
        .describe('The reduced Planck mass, in the units of the physical values.'),
    })
    .prefault({}),
  time: z
    .union([z.enum(['conformal', 'cosmic']), z.number().lt(3)])
    .default('conformal')
    .describe('The time variable, or the exponent α of dt = ω*·a^(−α)·dt_cosmic.'),
  stencil: z
    .string()
    .default('latticeeasy')
    .describe('The Laplacian: latticeeasy, defrost, hlattice, fourth-order, or one from a plugin.'),
  expansion: expansion.default('friedmann').describe('How the scale factor evolves.'),
  fields: z
    .record(
      z.string(),
      z.object({
        type: z
          .enum(['real', 'complex', 'doublet'])
          .optional()
          .describe('The default is real. The others have two and four real components, `<name>_1` and so on.'),
        value: components.describe("The homogeneous value, in physical units. A list gives a multiplet's components."),
        velocity: components.describe('Its rate of change in cosmic time, in physical units.'),
        decayRate: z
          .number()
          .min(0)
          .optional()
          .describe('Γ, in physical units: a friction that feeds the radiation fluid.'),
        charges: chargesOption,
        curvatureCoupling: curvatureOption,
      }),
    )
    .refine((fields) => Object.keys(fields).length > 0, 'Name at least one field.')
    .describe('The scalar fields, by name.'),
  potential: z
    .union([z.string(), z.record(z.string(), z.string())])
    .describe(
      'V in physical units: one expression, or named terms. It may use time, cosmicTime, scaleFactor and hubble.',
    ),
  gauge: gaugeOption,
  metric: metricOption,
  defects: defectsOption,
  waves: z.union([z.boolean(), waves]).default(false).describe('Evolve gravitational waves.'),
});
export type ModelOptions = z.output<typeof modelOptions>;
export const ModelOptions = token<ModelOptions>('ModelOptions');
