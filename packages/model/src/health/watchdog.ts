import { expr, InputError, RunError } from '@viola-sim/core';
import { formatNumber } from '@viola-sim/core/toolkit';
import { measureOnce } from '../means.js';
import { traitsOf } from '../steps/stepping.js';
import type { Stepping } from '../steps/stepping.js';
import { FurtherChecks } from './further.js';
import { Precision } from './precision.js';
import type { Rounding } from './precision.js';
import { Probe } from './probe.js';
import type { Reading } from './probe.js';
import { Resolution } from './resolution.js';
import type { HealthServices } from './services.js';
import { Stability } from './unstable.js';
import { examineVacuum } from './vacuum.js';

const INTEGRATORS = ['symplectic', 'symplectic-gpu', 'runge-kutta'];
/** A check costs about two 64-bit sweeps of the integrator, or twice as many in 32 bits. */
const SWEEPS_BETWEEN_CHECKS = { 64: 1024, 32: 2048 };
/** Up to this many sites, checks are too quick to notice. They start early, and their interval doubles. */
const SMALL = { sites: 32 ** 3, firstCheck: 16 };

/** What a checkpoint keeps, so that a resumed run checks at the same cycles and reports nothing twice. */
interface Saved {
  /** The order, dt and bits that the rest holds for. A dt that adapts counts as 0. */
  setup: number[];
  lastCheck: number;
  nextCheck: number;
  /** The topics of its findings. */
  reported: string[];
  peaks?: Record<string, number>;
  recentMass: number;
  rests: number;
  rounding: Rounding[];
}

/** Keeps an integrator from being silently wrong. It only reads, so the trajectory keeps its bits. */
export class Watchdog {
  private readonly services: HealthServices;
  private readonly setup: number[];
  private readonly quietCycles: number;
  private readonly probe: Probe;
  private readonly stability: Stability;
  private readonly precision: Precision;
  private readonly resolution: Resolution;
  private readonly further: FurtherChecks;
  private lastCheck = 0;
  private nextCheck = 0;
  private reported: string[] = [];
  private isContinued = false;

  constructor(options: Stepping, services: HealthServices) {
    const [wall] = services.ghosts.walls;
    if (wall)
      throw new InputError(`This method needs a periodic lattice, and does not support the "${wall.type}" boundary.`);
    const integrators = (services.config.resolved.methods as { type: string; schedule?: unknown }[]).filter(
      ({ type }) => INTEGRATORS.includes(type),
    );
    if (integrators.length > 1) throw new InputError('Two methods would each advance the model. Keep one.');
    if (integrators[0]?.schedule) throw new InputError('This method must run in every cycle.', { key: ['schedule'] });
    this.services = services;
    this.setup = [options.order, options.keepBelow ? 0 : options.dt, services.kernels.bits()];
    this.quietCycles = Math.ceil(
      SWEEPS_BETWEEN_CHECKS[services.mesh.precision] /
        (traitsOf(options).sweeps * 2 ** (services.mesh.refinement?.levels ?? 0)),
    );
    this.probe = new Probe(options, services);
    this.stability = new Stability(options, services);
    this.precision = new Precision(this.probe, services);
    this.resolution = new Resolution(this.probe, services);
    this.further = new FurtherChecks(services);
    services.state.register('health', { save: () => this.save(), restore: (saved: Saved) => this.restore(saved) });
  }

  /** The stability limit now, for a method that has yet to choose its step. */
  async longestStep(): Promise<number> {
    return this.stability.limitAt(await this.probe.read());
  }

  /** Refuses a step past the stability limit, and reports all that the first state shows. */
  async start(): Promise<void> {
    const { services, probe, stability } = this;
    const reading = await probe.read();
    if (this.setup[1] > 0) stability.admit(reading);
    if (this.isContinued) return;
    const { cycle } = services.clock;
    this.lastCheck = cycle;
    this.precision.begin(reading, cycle === 0);
    if (cycle === 0) await this.report('vacuum', () => examineVacuum(reading, probe, services));
    await this.examine(reading, false);
    if (cycle > 0 || this.reported.includes('unstable')) return;
    const cycles = stability.foresee();
    this.nextCheck = Math.min(this.nextCheck, cycles);
    // No warning yet: the run may stop sooner, and an Initial plugin may have moved the fields.
    if (cycles < Infinity && this.setup[1] > 0)
      services.log.info(`Stability: from the config's homogeneous values, dt nears its limit at cycle ${cycles}.`);
  }

  /** The cycles until a check is due. An integrator that ends its batch there has checks that depend on the state alone. */
  get cyclesToCheck(): number {
    return Math.max(0, this.nextCheck - this.services.clock.cycle);
  }

  /** Call between cycles. */
  async checkIfDue(): Promise<void> {
    if (this.cyclesToCheck === 0) await this.examine(await this.probe.read(), true);
  }

  /** A full look at the last state. It leaves the checks of a run that is resumed where they were. */
  async finish(): Promise<void> {
    if (this.services.clock.cycle === this.lastCheck) return;
    const before = this.save();
    await this.examine(await this.probe.read(), false, true);
    this.restore({ ...before, reported: this.reported });
  }

  /** The error for a step, ending at `time`, whose sums or background were not finite. */
  async blowUp(time: number): Promise<RunError> {
    const { model, kernels } = this.services;
    const squares = model.fields.map(({ name, momentum }) =>
      expr.add(expr.power(expr.field(name), 2), expr.power(expr.field(momentum), 2)),
    );
    const sizes = await measureOnce(kernels, squares);
    const broken = model.fields.filter((_, index) => !Number.isFinite(sizes[index])).map(({ name }) => name);
    const largest = model.fields[sizes.indexOf(Math.max(...sizes))]?.name;
    const what =
      broken.length > 0
        ? `The field ${broken.join(' and the field ')}`
        : `The energy or the scale factor, with ${largest} the largest field,`;
    return new RunError(
      `${what} turned non-finite at time ${formatNumber(time, 10)}. The time step may be too long, or the potential unbounded or undefined there. The tables keep every row so far.`,
    );
  }

  private async examine(reading: Reading, isRoutine: boolean, isLast = false): Promise<void> {
    const { clock, mesh } = this.services;
    const { stability } = this;
    const finding = stability.examine(reading, !isLast);
    await this.report('unstable', () => finding);
    if (!this.precision.isNoise(reading))
      await this.report('resolution', () => this.resolution.examine(reading, isRoutine));
    await this.report('precision', () => this.precision.examine(reading, clock.cycle - this.lastCheck));
    for (const { check, finding: found } of await this.further.examine(clock.cycle === 0))
      await this.report(check.code, () => found, check.topic);
    const early = mesh.sites <= SMALL.sites ? Math.max(SMALL.firstCheck, clock.cycle) : Infinity;
    const most = Math.min(this.quietCycles, early);
    this.lastCheck = clock.cycle;
    this.nextCheck = clock.cycle + (this.reported.includes('unstable') ? most : stability.safeCycles(most));
  }

  private async report(
    code: string,
    find: () => Promise<string | undefined> | string | undefined,
    topic = code,
  ): Promise<void> {
    const { clock, log } = this.services;
    const finding = this.reported.includes(topic) ? undefined : await find();
    if (finding === undefined) return;
    this.reported.push(topic);
    log.warn(`At time ${formatNumber(clock.time, 6)} ${finding}`, code);
  }

  private save(): Saved {
    const { setup, lastCheck, nextCheck, reported } = this;
    const [{ recentMass }, { rests }] = [this.stability, this.resolution];
    return structuredClone({
      setup,
      lastCheck,
      nextCheck,
      reported,
      recentMass,
      rests,
      peaks: this.further.peaks,
      rounding: this.precision.memory,
    });
  }

  private restore(saved: Saved): void {
    this.isContinued = saved.setup.every((value, index) => value === this.setup[index]);
    // Another step or arithmetic is judged afresh.
    this.reported = saved.reported.filter((code) => this.isContinued || code === 'resolution' || code === 'vacuum');
    ({ lastCheck: this.lastCheck, nextCheck: this.nextCheck, rounding: this.precision.memory } = saved);
    this.stability.recentMass = saved.recentMass;
    this.resolution.rests = saved.rests;
    this.further.peaks = saved.peaks ?? {};
  }
}
