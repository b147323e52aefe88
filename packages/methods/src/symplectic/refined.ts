import { InputError } from '@viola-sim/core';
import type { Method, Mesh } from '@viola-sim/core';
import { formatNumber } from '@viola-sim/core/toolkit';
import { hasFriction, subStepsOf } from '@viola-sim/model/public';
import { wavesRunAt } from '../stepping/forces.js';
import { checkLookahead } from '../stepping/lookahead.js';
import { checkNarrowRange } from '../stepping/range.js';
import type { Services } from '../stepping/services.js';
import { cycleInTurns, cycleTogether } from './levels.js';
import { watchedStep } from './options.js';
import type { SymplecticOptions } from './options.js';
import { levelKernels } from './springs.js';

/** The residual takes a sweep of its own here, once in this many ticks. */
const TICKS_BETWEEN_RESIDUALS = 64;

function checkSubcycling({ order }: SymplecticOptions, { model, mesh: { axes, spacing } }: Services): void {
  const remedy = 'Set mesh.refinement.subcycle to false';
  if (order > 2) throw new InputError(`Levels that take turns have order 2 only. ${remedy}.`, { key: ['order'] });
  if (hasFriction(model))
    throw new InputError(`Levels that take turns cannot have a decayRate, or the friction of fat walls. ${remedy}.`);
  if (model.drives.byHubble && model.expansion.type === 'friedmann')
    throw new InputError(
      `Levels that take turns cannot have a potential that holds "hubble" and drives the expansion. ${remedy}.`,
    );
  if (axes.some((axis) => Math.abs(spacing[axis] / spacing[0] - 1) > 1e-12))
    throw new InputError(
      `Levels that take turns need the same spacing on every axis. ${remedy}, or make mesh.length proportional to mesh.size.`,
    );
}

/** The integrator on a refined mesh. Its `dt` is a cycle's, which is the root's step. */
export function refinedIntegrator(options: SymplecticOptions, services: Services): Method {
  const { model, evolution, mesh, hierarchy, kernels, clock, config, state, log } = services;
  const { subcycle, buffer, levels } = mesh.refinement as NonNullable<Mesh['refinement']>;
  checkLookahead(options, services);
  if (subcycle) checkSubcycling(options, services);
  const { background } = evolution;
  const step = watchedStep(options, evolution);
  const { watch } = step;
  const scalarsAlone = levelKernels(model, mesh, kernels, false);
  const withWaves = model.waves ? levelKernels(model, mesh, kernels, true) : scalarsAlone;
  const hasLeaves = (): boolean[] => hierarchy.levels().map(({ leaves }) => leaves > 0);
  /** The expansion's work since the residual was taken, and how far light has gone since the rebuild of that number. */
  const kept = { work: 0, rebuild: 0, travelled: 0, hasOutrun: false };
  let last: { kernels: typeof withWaves; owed: number; takeBack?: () => boolean } | undefined;
  state.register('last cycle', { save: () => kept, restore: (saved: typeof kept) => void Object.assign(kept, saved) });

  function checkBuffer(dt: number): void {
    const spacing = Math.min(...mesh.axes.map((axis) => mesh.spacing[axis]));
    const before = kept.rebuild === hierarchy.rebuilds ? kept.travelled : 0;
    kept.travelled = before + (dt * background.scaleFactor ** (model.alpha - 1)) / spacing;
    kept.rebuild = hierarchy.rebuilds;
    if (kept.hasOutrun || !hierarchy.followsFields || kept.travelled <= buffer * (1 + 1e-9)) return;
    kept.hasOutrun = true;
    log.warn(
      `At time ${formatNumber(clock.time, 6)} light has gone further since the last rebuild than mesh.refinement.buffer, ${buffer} root sites, so a front can leave its refined blocks. Raise the buffer, or rebuild more often.`,
      'resolution',
    );
  }

  async function advance(dt: number): Promise<void> {
    await watch.beforeBatch();
    if (clock.cycle > 0 && clock.cycle % Math.ceil(TICKS_BETWEEN_RESIDUALS / 2 ** levels) === 0) {
      await watch.measureResidual(kept.work);
      kept.work = 0;
    }
    checkBuffer(dt);
    const current = wavesRunAt(model, clock.time) ? withWaves : scalarsAlone;
    const owed = last?.kernels === current && last.takeBack?.() ? last.owed : 0;
    const setup = { model, mesh, background, kernels: current, hasLeaves: hasLeaves(), owed };
    const end = subcycle
      ? cycleInTurns(setup, clock.time, dt)
      : cycleTogether(setup, subStepsOf(options), clock.time, dt);
    if (!Number.isFinite(end.work) || !(background.state.b > 0)) throw await watch.blowUp(clock.timeAfter(1, dt));
    kept.work += end.work;
    last = {
      kernels: current,
      owed: end.owed,
      takeBack: end.owed === 0 ? undefined : current.drift.postpone?.({ owed: end.owed }),
    };
    checkNarrowRange(services);
  }

  return {
    async start() {
      await step.start();
      const hasVacuum = (config.resolved.initial as { type: string }[]).some(({ type }) => type === 'vacuum');
      if (subcycle && hasVacuum && clock.cycle === 0 && hasLeaves().filter(Boolean).length > 1) {
        log.warn(
          'Levels that take steps of different lengths drift out of phase, and the ripples of a homogeneous field can swamp the vacuum. Set mesh.refinement.subcycle to false, or begin the rebuilds later.',
          'vacuum',
        );
      }
    },
    finish: () => watch.finish(kept.work),
    async timeStep() {
      await step.review();
      return step.dt;
    },
    advance,
  };
}
