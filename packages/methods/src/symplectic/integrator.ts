import type { Injected, KernelLoop, Method } from '@viola-sim/core';
import { subStepWeights } from '@viola-sim/model/public';
import type { Step } from '@viola-sim/model/public';
import { wavesRunAt } from './equations.js';
import { FIRST_TRAIL, subStepLoop } from './loop.js';
import { widenFields } from './range.js';
import type { INTEGRATOR_SERVICES } from './services.js';

function copy(target: object, source: Record<string, number>): void {
  for (const name of Object.keys(target)) (target as Record<string, number>)[name] = source[name];
}

/** Takes the model through batches of cycles. Nothing that it computes depends on where a batch ends. */
export function integrator(options: Step, services: Injected<typeof INTEGRATOR_SERVICES>): Method {
  const { model, evolution, energies, mesh, kernels, fields, clock, state } = services;
  const { background } = evolution;
  const watch = evolution.watch(options);
  const weights = subStepWeights(options.order);
  const scalarsAlone = kernels.compileLoop(subStepLoop(model, mesh, watch, false));
  const withWaves = model.waves ? kernels.compileLoop(subStepLoop(model, mesh, watch, true)) : scalarsAlone;
  const trail = { ...FIRST_TRAIL };
  state.register('last sweep', { save: () => trail, restore: (saved: typeof trail) => copy(trail, saved) });

  function sweepsOf(cycles: number, dt: number): Record<string, number>[] {
    const plain = weights.map((weight, index) => ({
      h: weight * dt,
      isCycleStart: Number(index === 0),
      isCycleEnd: Number(index === weights.length - 1),
    }));
    if (model.expansion.type !== 'power-law') return Array.from({ length: cycles }, () => plain).flat();
    const ahead = background.copy();
    const bAt = (time: number): number => (ahead.prescribe(time), ahead.state.b);
    return Array.from({ length: cycles }, (_, cycle) => {
      let time = clock.timeAfter(cycle, dt);
      return plain.map((sweep) => ({ ...sweep, bMiddle: bAt(time + sweep.h / 2), bEnd: bAt((time += sweep.h)) }));
    }).flat();
  }

  /** Returns the cycles taken, with the last one that was begun. */
  async function runBatch(loop: KernelLoop, most: number, dt: number, betweenCycles?: () => void): Promise<number> {
    const { numbers } = loop;
    const sweeps = sweepsOf(most, dt);
    const afterSweep = (count: number): void => {
      if (count % weights.length === 0 && count < sweeps.length) betweenCycles?.();
    };
    const isNarrow = Number(fields.precisionOf(model.fields[0].name) === 32);
    Object.assign(numbers, background.state, trail, watch.numbers, { isNarrow });
    const cycles = Math.ceil((await loop.run(sweeps, betweenCycles && afterSweep)) / weights.length);
    if (numbers.broken !== 0) throw await watch.blowUp(clock.timeAfter(cycles, dt));
    for (const target of [background.state, trail, watch.numbers]) copy(target, numbers);
    background.prescribe(weights.reduce((time, weight) => time + weight * dt, clock.timeAfter(cycles - 1, dt)));
    return cycles;
  }

  async function advanceMany(dt: number, most: number, betweenCycles?: () => void): Promise<number> {
    const loop = wavesRunAt(model, clock.time) ? withWaves : scalarsAlone;
    const allowed = Math.min(most, await watch.beforeBatch(), loop.cyclesPerBatch(weights.length));
    let wanted = loop === withWaves ? allowed : 1;
    while (wanted < allowed && !wavesRunAt(model, clock.timeAfter(wanted, dt))) wanted++;
    const cycles = await runBatch(loop, wanted, dt, betweenCycles);
    await watch.afterBatch({ cycle: clock.cycle + cycles - 1, time: clock.timeAfter(cycles - 1, dt) });
    if (loop.numbers.outgrown !== 0) await widenFields(services);
    return cycles;
  }

  return {
    async start() {
      await watch.start();
      if (trail.lastDrift !== 0) return;
      // With no sweep behind it, the first one takes the state's own G and W.
      const { gradient, potential } = await energies.measure();
      trail.lastGradient = gradient.reduce((sum, part) => sum + part, 0) * background.scaleFactor ** 2;
      trail.lastPotential = potential.reduce((sum, part) => sum + part, 0);
    },
    finish: () => watch.finish(trail.work),
    timeStep: () => options.dt,
    advance: (dt) => advanceMany(dt, 1).then(() => {}),
    advanceMany,
  };
}
