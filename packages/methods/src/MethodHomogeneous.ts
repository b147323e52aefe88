import { Clock, Config, defineMethod, Fields, InputError, Log, z } from '@viola-sim/core';
import type { FieldHolder } from '@viola-sim/core';
import { Evolution, Model, stepOptions } from '@viola-sim/model/public';
import { WIDEST, widenFields } from './stepping/range.js';

const LONGEST_BATCH = 16_384;
/** The methods that evolve only fields of their own. */
const APART = ['homogeneous', 'equations', 'heat', 'poisson'];

/**
 * As a run's only method it moves the run's own universe, and the lattice holds its values at every site. Beside other
 * methods it has a universe of its own, follows their steps, and changes nothing of theirs.
 */
export const MethodHomogeneous = defineMethod({
  type: 'homogeneous',
  description: 'Evolves the model with no fluctuations: alone, or beside the lattice for comparison.',
  options: z.object(stepOptions),
  inject: { model: Model, evolution: Evolution, fields: Fields, clock: Clock, config: Config, log: Log },
  fields: () => ({ onDemand: true }),
  create(options, services) {
    const { model, evolution, fields, clock, config, log } = services;
    const methods = config.resolved.methods as { type: string; schedule?: unknown }[];
    const isAlone = methods.length === 1;
    const site = evolution.oneSite(options, isAlone);
    const { values, momenta } = site.solution;
    if (methods.some(({ type, schedule }) => type === 'homogeneous' && schedule))
      throw new InputError('This method must run in every cycle.', { key: ['schedule'] });
    if (!isAlone && methods.every(({ type }) => APART.includes(type)))
      log.warn(
        "No method moves the model's lattice, so its fields and its background stay as they start. Beside other methods, only the output homogeneous shows this one's solution. Add a method such as symplectic.",
      );

    const arrays = model.fields.flatMap(({ name, momentum }) => [name, momentum]);
    const holder: FieldHolder = {
      fetch(names) {
        const all = model.fields.flatMap(({ name }, index) => [values[name], momenta[index]]);
        for (const name of names) fields.array(name).data.fill(all[arrays.indexOf(name)]);
      },
    };

    async function advanceMany(dt: number, most: number): Promise<number> {
      const cycles = Math.min(most, LONGEST_BATCH);
      for (let taken = 0; taken < cycles; taken++)
        site.advance(clock.cycle + taken, () => clock.timeAfter(taken, dt), dt);
      if (fields.precisionOf(arrays[0]) === 32 && momenta.some((momentum) => momentum ** 2 > WIDEST))
        await widenFields(services);
      fields.hold(holder, arrays);
      return cycles;
    }

    function follow(dt: number): void {
      const parts = Math.ceil((dt / options.dt) * (1 - 1e-12));
      for (let part = 0; part < parts; part++)
        site.advance(clock.cycle, () => clock.time + (part * dt) / parts, dt / parts);
    }

    const start = (): Promise<void> => site.start();
    return isAlone
      ? { start, timeStep: () => options.dt, advance: (dt) => advanceMany(dt, 1).then(() => {}), advanceMany }
      : { start, advance: follow };
  },
});
