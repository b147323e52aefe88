import { defineMethod, z } from '@viola-sim/core';
import { AdaptiveStep } from './runge-kutta/adaptive.js';
import { changingFields, stageLoop } from './runge-kutta/loop.js';
import { batchesOf } from './stepping/batches.js';
import { checkNarrowRange } from './stepping/range.js';
import { fieldUse, INTEGRATOR_SERVICES } from './stepping/services.js';
import { CARPENTER_KENNEDY, EMBEDDED, WILLIAMSON } from './stepping/two-registers.js';

export const MethodRungeKutta = defineMethod({
  type: 'runge-kutta',
  description: 'Evolves the model by a Runge–Kutta scheme in two registers, which needs no symplectic split.',
  options: z
    .object({
      dt: z.number().positive().optional().describe('The time step.'),
      order: z.literal([3, 4]).optional().describe('The order of accuracy, by default 4. A step takes 3 or 5 sweeps.'),
      tolerance: z
        .number()
        .min(1e-14)
        .lt(1)
        .optional()
        .describe("In place of dt: each step's relative error. Such steps have order 3, in 4 sweeps."),
    })
    .refine(
      ({ dt, tolerance }) => (dt === undefined) !== (tolerance === undefined),
      'Give one of "dt" and "tolerance".',
    )
    .refine(({ order, tolerance }) => order !== 4 || tolerance === undefined, {
      message: 'Adaptive steps have order 3.',
      path: ['order'],
    })
    .overwrite((options) => ({ ...options, order: options.order ?? (options.tolerance ? 3 : 4) })),
  inject: INTEGRATOR_SERVICES,
  fields: fieldUse,
  create({ dt: fixed = 0, order, tolerance }, services) {
    const { mesh, evolution, kernels, fields, state } = services;
    const { stages, limits } = tolerance ? EMBEDDED : order === 3 ? WILLIAMSON : CARPENTER_KENNEDY;
    const registers = new Map(
      changingFields(services).map((name) => [name, kernels.workField({ precision: fields.precisionOf(name) })]),
    );
    const adaptive = tolerance ? new AdaptiveStep(tolerance, registers, services) : undefined;
    const watch = evolution.watch({
      order: 4,
      other: { name: `Runge–Kutta of order ${order}`, limit: limits.oscillation, sweeps: stages.length },
      get dt() {
        return adaptive?.dt ?? fixed;
      },
      keepBelow: adaptive && ((longest) => adaptive.keepBelow(longest)),
    });
    const trail = { work: 0 };
    const batch = batchesOf(
      {
        trail,
        widens: false,
        program: (withWaves) => stageLoop(services, registers, watch, withWaves),
        sweepsOf: (h) =>
          stages.map(({ keep, take, at }, index) => ({
            weight: (stages[index + 1]?.at ?? 1) - at,
            lead: 0,
            given: { h, keep, take },
          })),
      },
      watch,
      services,
    );
    state.register('last step', {
      save: () => trail,
      restore: (saved: typeof trail) => void Object.assign(trail, saved),
    });

    async function advanceMany(dt: number, most: number, betweenCycles?: () => void): Promise<number> {
      const cycles = await batch(dt, adaptive ? 1 : most, betweenCycles);
      checkNarrowRange(services);
      await adaptive?.follow(dt);
      return cycles;
    }

    return {
      workMemory: (registers.size * mesh.precision * mesh.block.size.reduce((sites, count) => sites * count)) / 8,
      async start() {
        adaptive?.begin(await watch.longestStep());
        await watch.start();
      },
      finish: () => watch.finish(trail.work),
      async timeStep() {
        await watch.beforeBatch();
        return adaptive?.dt ?? fixed;
      },
      advance: (dt) => advanceMany(dt, 1).then(() => {}),
      advanceMany,
    };
  },
});
