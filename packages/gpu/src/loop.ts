import type { Communicator, Log } from '@viola-sim/core';
import { CURSOR, emitLoop, LARGEST_DEPARTURE, STATUS } from '@viola-sim/kernels/emit/wgsl/loop';
import { WIDE_BYTES } from '@viola-sim/kernels/emit/wgsl/numbers';
import type { Sizes } from '@viola-sim/kernels/emit/wgsl/sizes';
import type { Values } from '@viola-sim/kernels/formula/walk';
import type { LoweredLoop } from '@viola-sim/kernels/program/loop';
import type { Program } from '@viola-sim/kernels/program/lower';
import { whole } from './device.js';
import type { Job } from './device.js';
import { FAINT, magnitudesOf, sizesFrom, uniformSizer } from './scales.js';
import { Sweep } from './sweep.js';
import type { DeviceLattice, DevicePlan } from './sweep.js';

/** What a checkpoint keeps, since the sizes decide which values are too small to be told from zero. */
export interface Scales {
  sizes?: Sizes;
  /** Sweeps until the sizes are next compared with the arrays, and from that review to the one after. */
  untilReview: number;
  interval: number;
}

/** Reviews come soon after the host has set the arrays, since those that start at zero have no size yet. */
const INTERVAL = { growth: 16, longest: 256 };
/** Sweeps go to the device in submissions of this many, so that it works while the next are written down. */
const SWEEPS_PER_SUBMISSION = 128;
/** In pairs of floats, a software adapter takes from half a minute to ten to compile a dispatch of so many operations. */
const SLOW_OPERATIONS = 1500;
const CURSOR_BYTES = 4 * CURSOR.length;

export interface LoopServices {
  readonly lattice: DeviceLattice;
  readonly communicator: Communicator;
  readonly log: Log;
  planOf(program: Program): DevicePlan;
}

/** Takes batches of a loop's sweeps with no word from the device until the end. */
export class DeviceLoop {
  private readonly loop: LoweredLoop;
  private readonly services: LoopServices;
  private readonly plan: DevicePlan;
  private readonly sweep: Sweep;
  private readonly meter: Sweep;
  private readonly sizeUniforms: (values: Values) => number[];
  private readonly buffers: Record<'state' | 'given' | 'typical', GPUBuffer>;
  private readonly between: Job;
  private loadedFor: Sizes | undefined;

  constructor(loop: LoweredLoop, services: LoopServices) {
    const { program, lasting, given } = loop;
    const { lattice } = services;
    const { device, layout } = lattice.fields;
    const allocate = (count: number, bytes: number): GPUBuffer => device.allocate(Math.max(1, count) * bytes);
    this.loop = loop;
    this.services = services;
    this.plan = services.planOf(program);
    const isLong = this.plan.dispatches.some(({ step }) => step.operations.length > SLOW_OPERATIONS);
    if (isLong && program.precision === 64 && device.adapter.isSoftware)
      services.log.info(
        'GPU back end: this run has a long shader, which a software adapter may take minutes to compile.',
      );
    this.sweep = new Sweep(lattice, this.plan);
    this.meter = new Sweep(lattice, services.planOf(magnitudesOf(program)));
    this.sizeUniforms = uniformSizer(loop);
    this.buffers = {
      state: allocate(CURSOR_BYTES / 8 + Math.max(1, lasting.length), 8),
      given: allocate(INTERVAL.longest * given.length, 8),
      typical: allocate(program.uniforms.length, 4),
    };
    const { state, typical } = this.buffers;
    const { shader, code, kept } = emitLoop(loop, layout.mesh.sites);
    const instructions = allocate(code.length, 4);
    device.write(instructions, 0, code);
    const bound = [state, this.buffers.given, lattice.sums.totals, this.sweep.uniforms, typical];
    this.between = device.prepare(shader, [...bound, allocate(kept, WIDE_BYTES), instructions], 1);
  }

  /** Returns how many sweeps were taken. */
  async run(numbers: Record<string, number>, sweeps: readonly Values[], scales: Scales): Promise<number> {
    let count = 0;
    while (count < sweeps.length) {
      await this.review({ ...numbers, ...sweeps[count] }, scales);
      const { begun, status } = await this.batch(numbers, sweeps.slice(count, count + scales.untilReview));
      count += begun;
      scales.untilReview = status === STATUS.outsized ? 0 : scales.untilReview - begun;
      if (status === STATUS.ended) break;
    }
    return count;
  }

  private async review(values: Values, scales: Scales): Promise<void> {
    const { lattice, log } = this.services;
    const uniforms = this.sizeUniforms(values);
    const hasMoved = uniforms.some(
      (size, index) =>
        size > -Infinity && !(Math.abs(size - (scales.sizes?.uniforms[index] ?? NaN)) <= LARGEST_DEPARTURE),
    );
    if (!scales.sizes || scales.untilReview === 0 || hasMoved) {
      await this.meter.run();
      const { sizes, faint } = sizesFrom(this.plan, await this.meter.results(), uniforms);
      for (const name of faint) {
        log.warn(
          `The field ${name} is below ${FAINT} of the largest field, where a GPU's numbers lose digits and then become zero. The CPU has no such limit in 64 bits.`,
          'precision',
        );
      }
      const { interval } = scales;
      Object.assign(scales, {
        sizes,
        untilReview: interval,
        interval: Math.min(INTERVAL.longest, INTERVAL.growth * interval),
      });
    }
    if (this.loadedFor === scales.sizes) return;
    this.loadedFor = scales.sizes;
    this.sweep.load(scales.sizes);
    lattice.fields.device.write(
      this.buffers.typical,
      0,
      Float32Array.from(scales.sizes?.uniforms ?? [], (size) => Math.max(size, -1e6)),
    );
  }

  private async batch(
    numbers: Record<string, number>,
    sweeps: readonly Values[],
  ): Promise<{ begun: number; status: number }> {
    const { lattice, communicator } = this.services;
    const { device } = lattice.fields;
    const { lasting, given } = this.loop;
    const { state } = this.buffers;
    const valueIn = (values: Values, name: string): number => {
      if (typeof values[name] !== 'number') throw new Error(`No value was given for "${name}".`);
      return values[name];
    };
    device.write(state, 0, Uint32Array.of(0, sweeps.length, STATUS.running, 0));
    device.write(
      state,
      CURSOR_BYTES,
      Float64Array.from(lasting, (name) => valueIn(numbers, name)),
    );
    device.write(
      this.buffers.given,
      0,
      Float64Array.from(sweeps.flatMap((sweep) => given.map((name) => valueIn(sweep, name)))),
    );
    for (let done = 0; done < sweeps.length; done++) {
      device.dispatch(this.between);
      await this.sweep.run();
      if ((done + 1) % SWEEPS_PER_SUBMISSION === 0) device.submit();
    }
    device.dispatch(this.between);
    const own = new Uint32Array((await device.read(whole(state))).buffer);
    // Ranks with unlike GPUs may round differently, and must still agree on what is due.
    const words = communicator.size > 1 ? Uint32Array.from(communicator.allGather([...own])[0]) : own;
    const values = new Float64Array(words.buffer, CURSOR_BYTES);
    lasting.forEach((name, index) => (numbers[name] = values[index]));
    return { begun: words[CURSOR.indexOf('begun')], status: words[CURSOR.indexOf('status')] };
  }
}
