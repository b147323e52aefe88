import { atKey, Communicator, defineMethod, expr, Fields, z } from '@viola-sim/core';
import type { FieldHolder, Kernel } from '@viola-sim/core';
import { stepOptions, subStepWeights, Watchdog, WATCHDOG_SERVICES } from '@viola-sim/model';
import type { Coefficients } from '@viola-sim/model';
import { evolvedFields, subStepEquations, wavesRunAt } from './symplectic/equations.js';

const { add, call, field, multiply, parameter } = expr;

/** A batch of cycles is short enough that control files and signals are seen soon, even on the js back end. */
const UPDATES_PER_BATCH = 8e6;
const LONGEST_BATCH = 512;

interface Sweeps {
  readonly names: string[];
  readonly sweep: Kernel;
  /** What the sweep's means are multiplied by, to add up to the impulse. */
  readonly coefficients: ReturnType<typeof expr.evaluator>[];
  /** Does the owed drift alone. */
  readonly settle: Kernel;
}

/**
 * A sub-step's last drift is put off until the next sweep, which does it just ahead of its own first drift and kick, so
 * that a sub-step passes over memory once. Whoever asks for the fields meanwhile has the drift done alone, by the same
 * arithmetic: outputs therefore leave the trajectory's bits as they are.
 */
export const MethodSymplectic = defineMethod({
  type: 'symplectic',
  description: 'Evolves the model on the CPU, by a symplectic integrator of order 2 to 8.',
  options: z.object({
    ...stepOptions,
    backend: z
      .enum(['auto', 'native', 'js'])
      .default('auto')
      .describe('Compiled C, or JavaScript. auto takes C where there is a compiler.'),
  }),
  inject: { ...WATCHDOG_SERVICES, fields: Fields, communicator: Communicator },
  fields: (_, { model }) => ({ needs: evolvedFields(model), onDemand: true }),
  create(options, services) {
    const { model, background, mesh, kernels, fields, clock, communicator } = services;
    const watchdog = new Watchdog(options, services);
    const weights = subStepWeights(options.order);
    atKey(['backend'], () => kernels.select(options.backend));

    const parameters = { owed: 0, drift: 0, gradientKick: 0, potentialKick: 0 };
    const holder: FieldHolder = {
      fetch() {
        if (parameters.owed !== 0) current.settle.run(parameters);
        parameters.owed = 0;
      },
    };

    function compile(withWaves: boolean): Sweeps {
      const { pairs, kick, impulseTerms } = subStepEquations(model, mesh, withWaves);
      const settled = pairs.map(({ name, momentum }) => ({
        name,
        momentum,
        value: add(field(name), multiply(parameter('owed'), field(momentum))),
      }));
      const prepare = Object.fromEntries(
        settled.map(({ name, momentum, value }) => [
          name,
          add(call('stored', value), multiply(parameter('drift'), field(momentum))),
        ]),
      );
      return {
        names: pairs.flatMap(({ name, momentum }) => [name, momentum]),
        coefficients: impulseTerms.map(({ coefficient }) => expr.evaluator(coefficient)),
        sweep: kernels.compile({ prepare, assign: kick, means: impulseTerms.map(({ term }) => term) }, { holder }),
        settle: kernels.compile(
          { assign: Object.fromEntries(settled.map(({ name, value }) => [name, value])) },
          { holder },
        ),
      };
    }

    const scalarsAlone = compile(false);
    const withWaves = model.waves ? compile(true) : scalarsAlone;
    let current = scalarsAlone;
    let impulse = 0;

    function sweep(coefficients: Coefficients): number {
      parameters.drift = coefficients.drift;
      parameters.gradientKick = coefficients.gradientKick;
      parameters.potentialKick = coefficients.potentialKick;
      const means = current.sweep.run(parameters);
      impulse = current.coefficients.reduce(
        (total, coefficient, index) => total + coefficient(parameters) * means[index],
        0,
      );
      parameters.owed = coefficients.drift;
      return impulse;
    }

    const cyclesPerBatch = Math.min(
      LONGEST_BATCH,
      Math.ceil((UPDATES_PER_BATCH * communicator.size) / (mesh.sites * weights.length)),
    );

    async function advanceMany(dt: number, most: number, betweenCycles?: () => void): Promise<number> {
      if (watchdog.isDue) await watchdog.check();
      const wanted = wavesRunAt(model, clock.time) ? withWaves : scalarsAlone;
      if (wanted !== current || wanted.names.some((name) => fields.holderOf(name) !== holder))
        await fields.fetch(wanted.names);
      current = wanted;
      fields.hold(holder, current.names);
      const needsTime = model.expansion.type === 'power-law' || current !== withWaves;
      const cycles = Math.min(most, cyclesPerBatch, watchdog.cyclesToCheck);
      for (let cycle = 0; cycle < cycles; cycle++) {
        let time = needsTime ? clock.timeAfter(cycle, dt) : 0;
        if (current !== withWaves && wavesRunAt(model, time)) return cycle;
        if (cycle > 0) betweenCycles?.();
        for (const weight of weights) {
          background.step(time, weight * dt, sweep);
          time += weight * dt;
          if (!Number.isFinite(impulse) || !(background.state.b > 0 && background.state.b < Infinity))
            throw await watchdog.blowUp(clock.timeAfter(cycle + 1, dt));
        }
      }
      return cycles;
    }

    return {
      start: () => watchdog.start(),
      finish: () => watchdog.finish(),
      timeStep: () => options.dt,
      async advance(dt) {
        await advanceMany(dt, 1);
      },
      advanceMany,
    };
  },
});
