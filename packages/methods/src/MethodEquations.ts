import { Clock, defineMethod, Formulas, Ghosts, InputError, Kernels, Log, Mesh, z } from '@viola-sim/core';
import { formatNumber } from '@viola-sim/core/toolkit';
import { adaptiveSteps, fixedSteps } from './equations/steps.js';
import { stiffnessMeter } from './equations/stiffness.js';
import { systemOf } from './equations/system.js';
import { withTolerance } from './stepping/tolerance.js';
import { CARPENTER_KENNEDY, EULER, WILLIAMSON } from './stepping/two-registers.js';

const SCHEMES = { euler: EULER, rk3: WILLIAMSON, rk4: CARPENTER_KENNEDY };
/** A check of stability takes 13 sweeps. */
const SWEEPS_BETWEEN_CHECKS = 2048;
/** The first adaptive step, as a share of the stability limit, or of a unit of time if there is none. */
const FIRST_SHARE = 0.01;
/** Where nothing changes, the step doubles in every cycle. This keeps the time finite. */
const LONGEST_STEP = 1e150;
const AUTO_TOLERANCE = 1e-6;

export const MethodEquations = defineMethod({
  type: 'equations',
  description:
    'Evolves fields of its own by first-order rates that the config gives, under any boundaries. It needs no model.',
  options: z
    .object({
      rates: z
        .record(z.string(), z.string())
        .refine((rates) => Object.keys(rates).length > 0, 'Give at least one rate.')
        .describe('The fields that it provides, each with the formula of its rate of change.'),
      let: z
        .record(z.string(), z.string())
        .default({})
        .describe('Named values for the rates, each worked out once at a site.'),
      scheme: z.enum(['euler', 'rk3', 'rk4']).default('rk4').describe('A step takes 1, 3 or 5 sweeps.'),
      dt: z
        .union([z.literal('auto'), z.number().positive()])
        .optional()
        .describe(`The time step. auto follows the tolerance, by default ${AUTO_TOLERANCE.toExponential()}.`),
      tolerance: z
        .number()
        .positive()
        .lt(1)
        .optional()
        .describe("In place of dt: each step's error, over the root mean square of its field."),
    })
    .refine(
      ({ dt, tolerance }) => dt === 'auto' || (dt === undefined) !== (tolerance === undefined),
      'Give one of "dt" and "tolerance".',
    )
    .refine(({ scheme, dt }) => scheme !== 'euler' || typeof dt === 'number', {
      message: 'Euler steps have no estimate of their error. Use rk3 or rk4, or give "dt" a number.',
      path: ['scheme'],
    })
    .overwrite((options) => withTolerance(options, AUTO_TOLERANCE)),
  refinement: true,
  inject: { mesh: Mesh, ghosts: Ghosts, formulas: Formulas, kernels: Kernels, clock: Clock, log: Log },
  fields: ({ rates }) => ({ provides: Object.keys(rates), onDemand: true }),
  create(options, services) {
    const { mesh, kernels, clock, log } = services;
    const fixed = typeof options.dt === 'number' ? options.dt : 0;
    const { tolerance } = options;
    const least = 2 ** (3 - kernels.bits());
    if (tolerance && tolerance < least)
      throw new InputError(`This is below the fields' rounding. Use ${formatNumber(least, 1)} or more.`, {
        key: ['tolerance'],
      });
    const system = systemOf(options, services);
    const scheme = SCHEMES[options.scheme];
    const registers = system.names.map((name) => kernels.workField({ boundaryOf: name, linear: true }));
    const setup = { system, scheme, registers, kernels };
    const [adaptive, plain] = tolerance ? [adaptiveSteps(setup, tolerance)] : [undefined, fixedSteps(setup)];
    const stiffness = stiffnessMeter(system, registers, mesh);
    const cyclesBetweenChecks = Math.ceil(SWEEPS_BETWEEN_CHECKS / scheme.stages.length);
    let kept = { proposed: 0, unstableStep: 0 };

    async function longestStep(): Promise<number> {
      const { rate, oscillates } = await stiffness();
      return scheme.limits[oscillates ? 'oscillation' : 'decay'] / rate;
    }

    async function checkStability(): Promise<void> {
      const longest = kept.unstableStep === fixed ? Infinity : await longestStep();
      if (!(fixed > longest)) return;
      kept.unstableStep = fixed;
      log.warn(
        `At time ${formatNumber(clock.time, 6)} dt = ${fixed} is past the stability limit of ${formatNumber(longest, 3)} for ${options.scheme}, so the fastest mode grows in every step. Use a smaller dt, or "tolerance" in its place.`,
        'unstable',
      );
    }

    return {
      workMemory:
        ((tolerance ? 3 : 1) *
          registers.length *
          mesh.precision *
          mesh.block.size.reduce((sites, count) => sites * count)) /
        8,
      async start() {
        if (!adaptive) await checkStability();
        if (!adaptive || kept.proposed > 0) return;
        const longest = await longestStep();
        kept.proposed = FIRST_SHARE * (longest < Infinity ? longest : 1);
      },
      timeStep: () => (adaptive ? kept.proposed : fixed),
      async advance(dt) {
        if (!adaptive) {
          if (clock.cycle > 0 && clock.cycle % cyclesBetweenChecks === 0) await checkStability();
          await plain?.(clock.time, dt);
          return;
        }
        kept.proposed = Math.min(LONGEST_STEP, await adaptive(clock.time, dt, kept.proposed));
        log.show('dt', kept.proposed);
      },
      save: () => kept,
      restore: (saved: typeof kept) => void (kept = saved),
    };
  },
});
