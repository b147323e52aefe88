import { expr, InputError, RunError } from '@viola-sim/core';
import { formatNumber } from '@viola-sim/core/toolkit';
import type { Universe } from '../background.js';
import type { Step } from '../composition.js';
import { demand } from '../dynamics.js';
import { potentialNoise, Residual } from '../health/residual.js';
import type { HealthServices } from '../health/services.js';
import { measureOnce } from '../means.js';
import { checkScheme } from '../steps/stepping.js';
import type { Homogeneous } from './service.js';
import { HomogeneousSystem } from './system.js';
import type { HomogeneousState } from './system.js';
import type { HomogeneousSolution } from './views.js';

const CYCLES_BETWEEN_CHECKS = 256;

/** The model with no fluctuations, as a run evolves it. The `Homogeneous` service shows it to outputs. */
export interface OneSite {
  readonly solution: HomogeneousSolution;
  /** Takes the lattice's means, unless a checkpoint has given its state. Refuses a step past the stability limit. */
  start(): Promise<void>;
  /** `cycle` and `time` are those at the step's start. The time is asked for only where it is needed. */
  advance(cycle: number, time: () => number, dt: number): void;
}

/** The solution holds scalar fields only, so any other array would stay as it is while outputs count its energy. */
async function refuseFurtherArrays({ model, kernels }: HealthServices): Promise<void> {
  const { arrays } = model.dynamics;
  if (arrays.length === 0) return;
  const means = arrays.map(({ name, start }) => expr.power(expr.subtract(expr.field(name), start), 2));
  const squares = await measureOnce(kernels, means);
  const changed = arrays.find((_, index) => squares[index] > 0);
  if (changed)
    throw new InputError(
      `This method evolves scalar fields only, and ${changed.name} is not ${changed.start}. Leave it as it starts, or use a lattice method.`,
    );
}

export function oneSite(step: Step, isAlone: boolean, services: HealthServices & { shown: Homogeneous }): OneSite {
  const { model, background, shown, kernels, clock, state, log } = services;
  if (shown.system) throw new InputError('A run can have only one homogeneous method.');
  demand(model, 'oneSite', 'This method');
  checkScheme(step, model);
  const system = new HomogeneousSystem(model, isAlone ? background : background.copy(), step);
  const { universe } = system;
  const key = isAlone ? 'homogeneous' : 'homogeneous beside';
  const residual = new Residual(`${key} residual`, services, true);
  const updateResidual = residual.onHost();
  let [isRestored, isUnstable] = [false, false];
  shown.system = system;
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

  async function begin(): Promise<void> {
    const varying = await system.takeMeans(kernels);
    if (isAlone && varying.length > 0) {
      throw new InputError(
        `As the only method, this one needs uniform fields, and ${varying[0]} is not. Remove the fluctuations, as with --set "initial=[]", or list a lattice method too.`,
      );
    }
    if (isAlone) {
      await refuseFurtherArrays(services);
      return;
    }
    Object.assign(universe, background.copy(), { isImposed: model.expansion.type !== 'friedmann' });
    universe.begin(clock.time, system.budget.total);
  }

  function checkStability(cycle: number, time: () => number): void {
    if (isUnstable || cycle % CYCLES_BETWEEN_CHECKS !== 0 || step.dt < system.longestStep()) return;
    isUnstable = true;
    log.warn(
      `At time ${formatNumber(time(), 6)} the homogeneous solution has a stability limit of ${formatNumber(system.longestStep())}. Use a smaller dt.`,
      'unstable',
      { cycle, time: time() },
    );
  }

  return {
    solution: system,
    async start() {
      system.look(clock.time);
      if (!isRestored) await begin();
      if (!residual.isRestored) residual.begin(universe, system.budget);
      const longest = system.longestStep();
      if (step.dt < longest) return;
      throw new InputError(
        `The time step ${step.dt} is past the stability limit of ${formatNumber(longest)} for order ${step.order}, which the fields' masses set. Use a smaller one.`,
        { key: ['dt'] },
      );
    },
    advance(cycle, time, dt) {
      checkStability(cycle, time);
      const work = system.advance(model.expansion.type === 'power-law' || model.drives.byTime ? time() : 0, dt);
      if (!system.isFinite) {
        throw new RunError(
          `The homogeneous solution turned non-finite at cosmic time ${formatNumber(universe.cosmicTime, 10)}. The time step may be too long, or the potential unbounded or undefined there.`,
        );
      }
      updateResidual(universe, system.budget, work);
      if (isAlone) residual.show(universe);
      if (residual.numbers.alarm === 0) return;
      const noise = expr.evaluator(potentialNoise(model, 53))(system.values);
      residual.report(universe, noise, { cycle: cycle + 1, time: time() + dt }, "the homogeneous solution's");
    },
  };
}
