import { defineMethod, z } from '@viola-sim/core';
import type { LoopProgram } from '@viola-sim/core';
import { AdaptiveStep } from './runge-kutta/adaptive.js';
import { changingFields, stageLoop } from './runge-kutta/loop.js';
import { batchesOf } from './stepping/batches.js';
import type { LoopScheme } from './stepping/batches.js';
import { checkNarrowRange } from './stepping/range.js';
import { fieldUse, INTEGRATOR_SERVICES } from './stepping/services.js';
import { DEFAULT_TOLERANCE, withTolerance } from './stepping/tolerance.js';
import { CARPENTER_KENNEDY, EMBEDDED, WILLIAMSON } from './stepping/two-registers.js';

export const MethodRungeKutta = defineMethod({
  type: 'runge-kutta',
  description: 'Evolves the model by a Runge–Kutta scheme in two registers, which needs no symplectic split.',
  options: z
    .object({
      dt: z
        .union([z.literal('auto'), z.number().positive()])
        .optional()
        .describe('The time step. auto follows the stability limit and the tolerance.'),
      order: z.literal([3, 4]).optional().describe('The order of accuracy, by default 4. A step takes 3 or 5 sweeps.'),
      tolerance: z
        .number()
        .min(1e-14)
        .lt(1)
        .optional()
        .describe(
          `For dt: auto, the residual to stay under, by default ${DEFAULT_TOLERANCE.toExponential()}. In place of dt, each step's relative error; such steps have order 3, in 4 sweeps.`,
        ),
    })
    .refine(
      ({ dt, tolerance }) => dt === 'auto' || (dt === undefined) !== (tolerance === undefined),
      'Give one of "dt" and "tolerance".',
    )
    .refine(({ order, dt }) => order !== 4 || dt !== undefined, {
      message: 'Adaptive steps have order 3.',
      path: ['order'],
    })
    .overwrite((options) => ({ ...withTolerance(options), order: options.order ?? (options.dt ? 4 : 3) })),
  inject: INTEGRATOR_SERVICES,
  fields: fieldUse,
  create({ dt: given, order = 4, tolerance = DEFAULT_TOLERANCE }, services) {
    const { mesh, evolution, kernels, fields, state } = services;
    const { stages, limits } = !given ? EMBEDDED : order === 3 ? WILLIAMSON : CARPENTER_KENNEDY;
    const registers = new Map(
      changingFields(services).map((name) => [name, kernels.workField({ precision: fields.precisionOf(name) })]),
    );
    const adaptive = given ? undefined : new AdaptiveStep(tolerance, registers, services);
    const auto = given === 'auto' ? evolution.spendingStep(order, tolerance) : undefined;
    const varying = adaptive ?? auto;
    const step = (): number => varying?.dt ?? (given as number);
    const watch = evolution.watch({
      order: 4,
      other: { name: `Runge–Kutta of order ${order}`, limit: limits.oscillation, sweeps: stages.length },
      get dt() {
        return step();
      },
      keepBelow: varying && ((longest) => varying.keepBelow(longest)),
    });
    const trail = { work: 0, startParts: 0 };
    const program = (withWaves: boolean): LoopProgram => stageLoop(services, registers, watch, withWaves);
    const sweepsOf: LoopScheme['sweepsOf'] = (h) =>
      stages.map(({ keep, take, at }, index) => ({
        weight: (stages[index + 1]?.at ?? 1) - at,
        lead: 0,
        given: { h, keep, take },
      }));
    const batch = batchesOf({ trail, widens: false, program, sweepsOf }, watch, services);
    state.register('last step', {
      save: () => trail,
      restore: (saved: typeof trail) => void Object.assign(trail, saved),
    });

    async function advanceMany(dt: number, most: number, betweenCycles?: () => void): Promise<number> {
      const cycles = await batch(dt, varying ? 1 : most, betweenCycles);
      checkNarrowRange(services);
      await adaptive?.follow(dt);
      auto?.follow({ ...watch.numbers, ...trail });
      return cycles;
    }

    return {
      workMemory: (registers.size * mesh.precision * mesh.block.size.reduce((sites, count) => sites * count)) / 8,
      async start() {
        adaptive?.begin(await watch.longestStep());
        await (auto?.start(watch, { program: program(false), sweepsOf, trail }) ?? watch.start());
      },
      finish: () => watch.finish(trail.work),
      async timeStep() {
        await watch.beforeBatch();
        return step();
      },
      advance: (dt) => advanceMany(dt, 1).then(() => {}),
      advanceMany,
    };
  },
});
