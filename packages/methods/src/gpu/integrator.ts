import { Communicator, Fields, RunError } from '@viola-sim/core';
import type { Kernel, Method } from '@viola-sim/core';
import type { Injected } from '@viola-sim/core/toolkit';
import { Pace } from '@viola-sim/gpu/pace';
import { subStepWeights, WATCHDOG_SERVICES } from '@viola-sim/model';
import type { Coefficients, Order, Watchdog } from '@viola-sim/model';
import { wavesRunAt } from '../symplectic/equations.js';
import { MOST_SUB_STEPS } from './device-background.js';
import type { Residence } from './residence.js';
import { FAINT, scaleFormulas, scalesFrom, shiftFor, Sizes } from './scales.js';
import type { Scales } from './scales.js';
import { Stepper } from './stepper.js';
import type { StepKernels } from './stepper.js';

export const GPU_SERVICES = { ...WATCHDOG_SERVICES, fields: Fields, communicator: Communicator };
export type GpuServices = Injected<typeof GPU_SERVICES>;

/** What a checkpoint keeps, since the shifts decide which values are too small to be told from zero. */
export interface ScaleState {
  readonly scales: Scales;
  /** The cycle at which the scales are next compared with the fields. */
  readonly nextReview: number;
}

const CYCLES_BETWEEN_REVIEWS = { fewest: 32, most: 256 };
const EFOLDS_BETWEEN_REVIEWS = 1;
/** How far, in bits, some operation's size must have moved for new scales: at a review, and after a write by the host. */
const TOLERANCE = { review: 12, write: 36 };

export interface Setup {
  readonly order: Order;
  readonly dt: number;
  readonly watchdog: Watchdog;
  readonly scalarsAlone: StepKernels;
  readonly withWaves: StepKernels;
}

/** Decides what goes into each batch. Nothing that it computes depends on where one batch ends and the next begins. */
export class Integrator implements Pick<Method, 'advanceMany'> {
  scaleState: ScaleState | undefined;
  private readonly setup: Setup;
  private readonly services: GpuServices;
  private readonly residence: Residence;
  private readonly weights: readonly number[];
  private readonly pace: Pace;
  private readonly sizeMeter: Kernel;
  private built: { kernels: StepKernels; scales: Scales; stepper: Stepper } | undefined;

  constructor(setup: Setup, services: GpuServices, residence: Residence) {
    const { mesh, communicator, kernels, model } = services;
    this.setup = setup;
    this.services = services;
    this.residence = residence;
    this.weights = subStepWeights(setup.order);
    this.pace = new Pace((mesh.sites * this.weights.length) / communicator.size);
    this.sizeMeter = kernels.compile({ precision: 64, means: scaleFormulas(model) });
  }

  async advanceMany(dt: number, most: number): Promise<number> {
    const { model, background, clock, communicator } = this.services;
    const { watchdog, scalarsAlone, withWaves } = this.setup;
    if (watchdog.isDue) await watchdog.check();
    const kernels = wavesRunAt(model, clock.time) ? withWaves : scalarsAlone;
    const { scales, nextReview } = await this.reviewScales();
    const stepper = await this.stepperFor(kernels, scales);

    const limits = [
      most,
      watchdog.cyclesToCheck,
      nextReview - clock.cycle,
      this.pace.cycles,
      MOST_SUB_STEPS / this.weights.length,
    ];
    const agreed = Float64Array.of(Math.floor(Math.min(...limits)));
    communicator.allReduce(agreed, 'min');
    const wavesJoinAfter = (cycles: number): boolean =>
      kernels !== withWaves && wavesRunAt(model, clock.timeAfter(cycles, dt));
    let cycles = 1;
    while (cycles < agreed[0] && !wavesJoinAfter(cycles)) cycles++;

    const subSteps = this.subSteps(cycles, dt);
    const { state, failedAt } = await this.pace.time(cycles, () => stepper.run(background.state, subSteps));
    if (failedAt > 0) {
      const { message } = await watchdog.blowUp(clock.timeAfter(Math.ceil(failedAt / this.weights.length), dt));
      throw new RunError(`${message} On a GPU, a term that grows by a factor of 1e30 within 256 cycles overflows too.`);
    }
    // Ranks with unlike GPUs may round differently, and must still agree on what is due.
    if (model.expansion.type === 'friedmann') Object.assign(background.state, communicator.allGather(state)[0]);
    return cycles;
  }

  /** A prescribed background needs nothing from the fields, so the host takes it through the batch at once. */
  private subSteps(cycles: number, dt: number): (number | Coefficients)[] {
    const { model, background, clock } = this.services;
    const subSteps: (number | Coefficients)[] = [];
    const note = (coefficients: Coefficients): number => {
      subSteps.push({ ...coefficients });
      return 0;
    };
    for (let cycle = 0; cycle < cycles; cycle++) {
      let time = clock.timeAfter(cycle, dt);
      for (const weight of this.weights) {
        if (model.expansion.type === 'friedmann') subSteps.push(weight * dt);
        else background.step(time, weight * dt, note);
        time += weight * dt;
      }
    }
    return subSteps;
  }

  private async reviewScales(): Promise<ScaleState> {
    const { model, background, clock, log } = this.services;
    const { dt, withWaves } = this.setup;
    const known = this.scaleState;
    const isDue = !known || clock.cycle >= known.nextReview;
    if (
      !isDue &&
      model.fields.every(({ name, momentum }) => this.residence.holds(name) && this.residence.holds(momentum))
    )
      return known;
    const { scales: present, faint } = scalesFrom(model, await this.sizeMeter.measure(), background.scaleFactor, dt);
    for (const name of faint) {
      log.warn(
        `The field ${name} is below ${FAINT} of the largest field, where a GPU's numbers lose digits and then become zero. The method "symplectic" has no such limit in 64 bits.`,
      );
    }
    const [before, now] = [known?.scales ?? present, present].map((scales) =>
      new Sizes(model, scales, dt).ofOperations(withWaves.kick),
    );
    const hasMoved = now.some(
      (size = 0, index) => Math.abs(size - (before[index] ?? 0)) > TOLERANCE[isDue ? 'review' : 'write'],
    );
    const { fewest, most } = CYCLES_BETWEEN_REVIEWS;
    const efoldsPerCycle = Math.abs((dt * background.scaleFactorRate) / background.scaleFactor);
    const interval = fewest * Math.max(1, Math.floor(Math.min(most, EFOLDS_BETWEEN_REVIEWS / efoldsPerCycle) / fewest));
    return (this.scaleState = {
      scales: known && !hasMoved ? known.scales : present,
      nextReview: isDue ? clock.cycle + interval : known.nextReview,
    });
  }

  private async stepperFor(kernels: StepKernels, scales: Scales): Promise<Stepper> {
    const { model, mesh } = this.services;
    const sizes = new Sizes(model, scales, this.setup.dt);
    await this.residence.take(
      kernels.pairs.flatMap(({ name, momentum }) => [name, momentum]),
      // 32-bit fields have the same range on the host.
      (name) => (mesh.precision === 32 ? 0 : shiftFor(sizes.ofField(name))),
    );
    if (this.built?.kernels !== kernels || this.built.scales !== scales) {
      this.built?.stepper.release();
      this.built = { kernels, scales, stepper: new Stepper(this.residence.lattice, model, kernels, sizes) };
    }
    return this.built.stepper;
  }
}
