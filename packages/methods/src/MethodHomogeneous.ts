import {
  Clock,
  Config,
  defineMethod,
  expr,
  Fields,
  Formulas,
  InputError,
  Kernels,
  Log,
  RunError,
  State,
  z,
} from '@viola-sim/core';
import type { FieldHolder } from '@viola-sim/core';
import { formatNumber } from '@viola-sim/core/toolkit';
import {
  Background,
  Homogeneous,
  HomogeneousSystem,
  Model,
  potentialNoise,
  Residual,
  stepOptions,
} from '@viola-sim/model';
import type { HomogeneousState, Universe } from '@viola-sim/model';

const CYCLES_BETWEEN_CHECKS = 256;
const LONGEST_BATCH = 16_384;

/**
 * As a run's only method it moves the run's own universe, and the lattice holds its values at every site. Beside other
 * methods it has a universe of its own, follows their steps, and changes nothing of theirs.
 */
export const MethodHomogeneous = defineMethod({
  type: 'homogeneous',
  description: 'Evolves the model with no fluctuations: alone, or beside the lattice for comparison.',
  options: z.object(stepOptions),
  inject: {
    model: Model,
    background: Background,
    shown: Homogeneous,
    fields: Fields,
    kernels: Kernels,
    formulas: Formulas,
    clock: Clock,
    state: State,
    config: Config,
    log: Log,
  },
  fields: () => ({ onDemand: true }),
  create(options, services) {
    const { model, background, shown, fields, kernels, formulas, clock, state, config, log } = services;
    const methods = config.resolved.methods as { type: string; schedule?: unknown }[];
    if (shown.system) throw new InputError('A run can have only one homogeneous method.');
    if (methods.some(({ type, schedule }) => type === 'homogeneous' && schedule))
      throw new InputError('This method must run in every cycle.', { key: ['schedule'] });
    const isAlone = methods.length === 1;
    const system = new HomogeneousSystem(model, isAlone ? background : background.copy(), options.order);
    const { universe } = system;
    shown.system = system;

    let isRestored = false;
    const key = isAlone ? 'homogeneous' : 'homogeneous beside';
    state.register(key, {
      continuous: true,
      save: () => system.save(),
      restore(saved: HomogeneousState) {
        system.restore(saved);
        isRestored = true;
      },
    });
    state.register(`${key} origin`, {
      save: () => universe.origin,
      restore: (saved: Universe['origin']) => void (universe.origin = saved),
    });

    const arrays = model.fields.flatMap(({ name, momentum }) => [name, momentum]);
    const holder: FieldHolder = {
      fetch(names) {
        const values = model.fields.flatMap(({ name }, index) => [system.values[name], system.momenta[index]]);
        for (const name of names) fields.array(name).data.fill(values[arrays.indexOf(name)]);
      },
    };

    async function begin(): Promise<void> {
      const varying = await system.takeMeans(kernels);
      if (isAlone && varying.length > 0) {
        throw new InputError(
          `As the only method, this one needs uniform fields, and ${varying[0]} is not. Remove the fluctuations, as with --set "initial=[]", or list a lattice method too.`,
        );
      }
      if (isAlone) return;
      Object.assign(universe, background.copy(), { isImposed: model.expansion.type !== 'friedmann' });
      universe.begin(clock.time, system.budget.total);
    }

    const residual = new Residual(`${key} residual`, services, true);
    const updateResidual = residual.onHost(formulas);
    let isUnstable = false;

    /** `cycle` and `time` are those at the step's start. */
    function step(cycle: number, time: () => number, dt: number): void {
      // Only a prescribed background reads the time, which costs more than the step.
      const work = system.advance(model.expansion.type === 'power-law' ? time() : 0, dt);
      if (!system.isFinite) {
        throw new RunError(
          `The homogeneous solution turned non-finite at cosmic time ${formatNumber(universe.cosmicTime, 10)}. The time step may be too long, or the potential unbounded or undefined there.`,
        );
      }
      updateResidual(universe, system.budget, work);
      if (residual.numbers.alarm > 0) {
        const noise = expr.evaluator(potentialNoise(model, 53))(system.values);
        residual.report(universe, noise, { cycle: cycle + 1, time: time() + dt }, "the homogeneous solution's");
      }
      if (isUnstable || cycle % CYCLES_BETWEEN_CHECKS !== 0 || options.dt < system.longestStep()) return;
      isUnstable = true;
      log.warn(
        `At time ${formatNumber(time(), 6)} the homogeneous solution has a stability limit of ${formatNumber(system.longestStep())}. Use a smaller dt.`,
        'unstable',
        { cycle, time: time() },
      );
    }

    async function start(): Promise<void> {
      if (!isRestored) await begin();
      if (!residual.isRestored) residual.begin(universe, system.budget);
      const longest = system.longestStep();
      if (options.dt < longest) return;
      throw new InputError(
        `The time step ${options.dt} is past the stability limit of ${formatNumber(longest)} for order ${options.order}, which the fields' masses set. Use a smaller one.`,
        { key: ['dt'] },
      );
    }

    function advanceMany(dt: number, most: number): number {
      const cycles = Math.min(most, LONGEST_BATCH);
      for (let taken = 0; taken < cycles; taken++) step(clock.cycle + taken, () => clock.timeAfter(taken, dt), dt);
      log.show('a', universe.scaleFactor);
      log.show('residual', residual.latest);
      fields.hold(holder, arrays);
      return cycles;
    }

    function follow(dt: number): void {
      const parts = Math.ceil((dt / options.dt) * (1 - 1e-12));
      for (let part = 0; part < parts; part++) step(clock.cycle, () => clock.time + (part * dt) / parts, dt / parts);
    }

    return isAlone
      ? { start, timeStep: () => options.dt, advance: (dt) => void advanceMany(dt, 1), advanceMany }
      : { start, advance: follow };
  },
});
