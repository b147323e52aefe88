import { Fields } from '@viola-sim/core';
import type { FieldUse, KernelLoop, Method } from '@viola-sim/core';
import { formatNumber } from '@viola-sim/core/toolkit';
import type { Injected } from '@viola-sim/core/toolkit';
import { potentialNoise, Residual, subStepWeights, Watchdog, WATCHDOG_SERVICES } from '@viola-sim/model';
import type { Order } from '@viola-sim/model';
import { evolvedFields, wavesRunAt } from './equations.js';
import { FIRST_TRAIL, subStepLoop } from './loop.js';

export const INTEGRATOR_SERVICES = { ...WATCHDOG_SERVICES, fields: Fields };
type Services = Injected<typeof INTEGRATOR_SERVICES>;

export function fieldUse(_: unknown, { model }: Services): FieldUse {
  return { needs: evolvedFields(model), onDemand: true };
}

function copy(target: object, source: Record<string, number>): void {
  for (const name of Object.keys(target)) (target as Record<string, number>)[name] = source[name];
}

/** Takes the model through batches of cycles. Nothing that it computes depends on where a batch ends. */
export function integrator(options: { order: Order; dt: number }, services: Services): Method {
  const { model, background, energies, mesh, kernels, fields, clock, state, log } = services;
  const watchdog = new Watchdog(options, services, { bits: kernels.bits() });
  const residual = new Residual('residual', services);
  const weights = subStepWeights(options.order);
  const scalarsAlone = kernels.compileLoop(subStepLoop(model, mesh, residual, false));
  const withWaves = model.waves ? kernels.compileLoop(subStepLoop(model, mesh, residual, true)) : scalarsAlone;
  const precision = (): 32 | 64 => fields.precisionOf(model.fields[0].name);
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
    Object.assign(numbers, background.state, trail, residual.numbers, { isNarrow: Number(precision() === 32) });
    const cycles = Math.ceil((await loop.run(sweeps, betweenCycles && afterSweep)) / weights.length);
    if (numbers.broken !== 0) throw await watchdog.blowUp(clock.timeAfter(cycles, dt));
    for (const target of [background.state, trail, residual.numbers]) copy(target, numbers);
    background.prescribe(weights.reduce((time, weight) => time + weight * dt, clock.timeAfter(cycles - 1, dt)));
    return cycles;
  }

  async function judgeResidual(moment: { cycle: number; time: number }): Promise<void> {
    if (residual.numbers.alarm === 0) return;
    const kernel = kernels.compile({ precision: 64, means: [potentialNoise(model, kernels.bits(precision()))] });
    const [noise] = await kernel.measure();
    kernel.dispose();
    residual.report(background, noise, moment);
  }

  async function widenFields(): Promise<void> {
    await fields.fetch(evolvedFields(model));
    fields.widen(evolvedFields(model));
    log.info(
      `At a = ${formatNumber(background.scaleFactor)} the momenta near the end of the range of 32 bits, so the fields go on in 64.`,
    );
  }

  async function advanceMany(dt: number, most: number, betweenCycles?: () => void): Promise<number> {
    if (watchdog.isDue) await watchdog.check();
    const loop = wavesRunAt(model, clock.time) ? withWaves : scalarsAlone;
    let wanted = Math.min(most, loop.cyclesPerBatch(weights.length), watchdog.cyclesToCheck);
    for (let cycle = 1; loop !== withWaves && cycle < wanted; cycle++)
      if (wavesRunAt(model, clock.timeAfter(cycle, dt))) wanted = cycle;
    const cycles = await runBatch(loop, wanted, dt, betweenCycles);
    await judgeResidual({ cycle: clock.cycle + cycles - 1, time: clock.timeAfter(cycles - 1, dt) });
    if (loop.numbers.outgrown !== 0) await widenFields();
    log.show('a', background.scaleFactor);
    log.show('residual', residual.latest);
    return cycles;
  }

  return {
    async start() {
      await watchdog.start();
      if (residual.isRestored) return;
      const budget = await energies.measure();
      const total = (parts: readonly number[]): number => parts.reduce((sum, part) => sum + part, 0);
      residual.begin(background, budget);
      trail.lastGradient = total(budget.gradient) * background.scaleFactor ** 2;
      trail.lastPotential = total(budget.potential);
    },
    async finish() {
      await watchdog.finish();
      // No sweep follows the last state, so its residual takes one of its own. A resumed run does not see that.
      const before = { ...residual.numbers };
      residual.onHost(services.formulas)(background, await energies.measure(), trail.work);
      await judgeResidual({ cycle: clock.cycle, time: clock.time });
      copy(residual.numbers, { ...before, watching: residual.numbers.watching });
    },
    timeStep: () => options.dt,
    advance: async (dt) => void (await advanceMany(dt, 1)),
    advanceMany,
  };
}
