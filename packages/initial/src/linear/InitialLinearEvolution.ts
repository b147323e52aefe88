import {
  Clock,
  Communicator,
  defineInitial,
  Fields,
  Fourier,
  Ghosts,
  InputError,
  Kernels,
  Log,
  Threads,
  z,
} from '@viola-sim/core';
import { formatNumber } from '@viola-sim/core/toolkit';
import { Background, demand, Energies, hasFriction, Model, Start, stepOptions } from '@viola-sim/model/public';
import { signsOfNonlinearity } from './linearity.js';
import { Propagation } from './propagation.js';

const BISECTIONS = 53;
/** The stage writes no checkpoint, so one that may never end is refused. */
const MOST_STEPS = 1e8;

export const InitialLinearEvolution = defineInitial({
  type: 'linear-evolution',
  description: 'Evolves the fluctuations that are there by linear theory, so that the lattice starts later.',
  options: z
    .object({
      scaleFactor: z.number().positive().optional().describe('The scale factor at which the lattice takes over.'),
      time: z.number().optional().describe('The time at which it takes over, in place of a scale factor.'),
      ...stepOptions,
    })
    .refine(
      ({ scaleFactor, time }) => (scaleFactor === undefined) !== (time === undefined),
      'Give one of "scaleFactor" and "time".',
    ),
  inject: {
    model: Model,
    background: Background,
    start: Start,
    energies: Energies,
    fields: Fields,
    fourier: Fourier,
    ghosts: Ghosts,
    kernels: Kernels,
    threads: Threads,
    communicator: Communicator,
    clock: Clock,
    log: Log,
  },
  create(options, services) {
    const { model, background, start, fields, fourier, ghosts, kernels, threads, communicator, clock, log } = services;
    const { dt, order } = options;
    const goal = options.time === undefined ? 'scaleFactor' : 'time';
    const target = options[goal] as number;
    const unreachable = (why: string): InputError => new InputError(why, { key: [goal] });
    if (goal === 'scaleFactor' && model.expansion.type === 'none')
      throw unreachable('This universe does not expand. Give a "time" instead.');
    if (ghosts.walls.length > 0) throw new InputError('The linear stage needs a periodic lattice.');
    demand(model, 'plain', 'The linear stage');
    if (hasFriction(model))
      throw new InputError("The linear stage does not take a field's decayRate, or the friction of fat walls.");
    const system = start.solver(order);
    const arrays = [...model.fields.map(({ name }) => name), ...model.fields.map(({ momentum }) => momentum)];

    /** The step from `time`: dt, or the shorter one that ends on the target. */
    function nextStep(time: number): number {
      if (goal === 'time') return Math.min(dt, target - time);
      const before = system.save();
      const overshoots = (step: number): boolean => {
        system.advance(time, step);
        const { scaleFactor } = background;
        system.restore(before);
        return scaleFactor > target;
      };
      if (!overshoots(dt)) return dt;
      let [short, long] = [0, dt];
      for (let count = 0; count < BISECTIONS; count++) {
        const middle = (short + long) / 2;
        if (overshoots(middle)) long = middle;
        else short = middle;
      }
      return short;
    }

    /** Returns the time at the end. */
    function evolve(propagation: Propagation): number {
      const largest = Float64Array.of(propagation.largestSquare);
      communicator.allReduce(largest, 'max');
      const record: typeof system.onKick = (coefficients) => propagation.record(coefficients, system.values);
      for (let steps = 0; steps < MOST_STEPS; steps++) {
        const time = clock.time + steps * dt;
        const longest = system.longestStep(largest[0]);
        if (dt >= longest)
          throw new InputError(
            `At time ${formatNumber(time, 6)} this is past the stability limit of ${formatNumber(longest)} for order ${order}. Use a smaller one.`,
            { key: ['dt'] },
          );
        if (goal === 'scaleFactor' && !(background.hubble > 0))
          throw unreachable(`The expansion ends at a = ${formatNumber(background.scaleFactor, 6)}.`);
        const step = nextStep(time);
        // The rate of H is a change over the step, so a step that only rounding has left would spoil it.
        if (step <= 4 * Number.EPSILON * Math.abs(time)) return goal === 'time' ? target : time;
        system.onKick = record;
        system.advance(time, step);
        system.onKick = undefined;
        if (!system.isFinite)
          throw unreachable(`The homogeneous solution turns non-finite at time ${formatNumber(time + step, 6)}.`);
        if (step < dt) return goal === 'time' ? target : time + step;
      }
      throw unreachable(`This is not reached in ${formatNumber(MOST_STEPS)} steps.`);
    }

    return {
      // The matrices of a lattice with no symmetry between its axes take this many spectra's worth.
      workMemory: fourier.memoryFor(arrays.length + Math.ceil(model.fields.length ** 2 / 2)),
      async apply() {
        const now = goal === 'time' ? clock.time : background.scaleFactor;
        if (target <= now) throw unreachable(`This must lie after the start, where it is ${formatNumber(now, 10)}.`);
        await system.takeMeans(kernels);
        system.look(clock.time);
        start.begin(clock.time, system.budget.total);
        const propagation = new Propagation(model, { modes: fourier.modes, taps: model.stencil.taps }, threads);
        const time = evolve(propagation);
        const means = [...model.fields.map(({ name }) => system.values[name]), ...system.momenta];
        await fourier.withSpectra(arrays.length, (spectra) => {
          for (const [index, name] of arrays.entries()) fourier.forward(fields.array(name), spectra[index]);
          propagation.apply(spectra);
          for (const [index, name] of arrays.entries()) {
            const array = fields.array(name);
            array.data.fill(means[index]);
            fourier.addInverse(spectra[index], [{ array }]);
          }
        });
        clock.startAt(time);
        // A Friedmann universe takes H afresh, from an energy that includes the fluctuations'.
        if (model.expansion.type === 'power-law') start.impose();
        const end = `time ${formatNumber(time, 6)}, a = ${formatNumber(background.scaleFactor, 6)}`;
        log.info(`The linear stage ended at ${end}.`);
        if (!Number.isFinite((await services.energies.measure()).total))
          throw unreachable(`By ${end}, the fluctuations' energy is not finite. End the linear stage earlier.`);
        const signs = await signsOfNonlinearity(system, services);
        if (signs.length > 0)
          log.warn(
            `By ${end}, the fluctuations have left the linear regime: ${signs.join('; ')}. End the linear stage earlier.`,
          );
      },
    };
  },
});
