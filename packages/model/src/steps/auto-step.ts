// `dt: auto`: a step that follows the stability limit and the residual, by factors of two, and by the state alone.
import { formatNumber } from '@viola-sim/core/toolkit';
import { energySwing, subStepsOf } from '../composition.js';
import type { Scheme } from '../composition.js';
import type { EnergyBudget } from '../energies.js';
import { watchLattice } from '../health/lattice-watch.js';
import type { LatticeWatch } from '../health/lattice-watch.js';
import { partsOf, total } from '../health/services.js';
import type { HealthServices } from '../health/services.js';
import { ErrorMeter } from './error-meter.js';
import { firstStep } from './first-step.js';
import { atOrder, factorAfter, firstHistory, noteChange } from './step-changes.js';
import { STABLE } from './stepping.js';
import type { Stepping } from './stepping.js';
import { Tolerance } from './tolerance.js';

/** The share of the tolerance that the first step's foreseen error may take, at order 2. */
const FIRST = 0.45;
/** A sample costs about two sweeps. */
const SWEEPS_BETWEEN_SAMPLES = { usually: 23, inResonance: 5, beforeChange: 3 };
/**
 * A resonance's error comes in spikes that few samples miss, each larger than the last. So samples are dense for some
 * sweeps whenever the share of the energy in gradients, and in the motion of all fields but the quickest, sets a
 * record, by a factor, from a least share on.
 */
const RESONANCE = { sweeps: 1500, factor: 1.5, least: 1e-4 };
const GOLDEN = (Math.sqrt(5) - 1) / 2;

function excitedShareOf(budget: EnergyBudget): number {
  const { gradient, kinetic } = budget;
  return (total(gradient) + total(kinetic) - Math.max(...kinetic)) / partsOf(budget) || 0;
}

export interface AutoStep extends Stepping {
  readonly watch: LatticeWatch;
  /** In place of the watch's own. */
  start(): Promise<void>;
  /** Makes the checks that are due, which may change `dt`. Returns the most cycles that may pass before the next call. */
  review(): Promise<number>;
}

class Controller implements AutoStep {
  readonly order: Scheme['order'];
  readonly scheme: Scheme['scheme'];
  readonly watch: LatticeWatch;
  private readonly tolerance: Tolerance;
  private readonly services: HealthServices;
  private readonly meter: ErrorMeter;
  private kept = {
    setup: '',
    dt: 0,
    longest: Infinity,
    nextSample: 0,
    /** The cycle of the last change. */
    changed: 0,
    excitedShare: RESONANCE.least,
    denseUntil: 0,
    fallRate: 0,
    history: firstHistory(),
  };

  constructor({ order, scheme }: Scheme, tolerance: number, services: HealthServices) {
    const { model, state } = services;
    this.tolerance = new Tolerance(tolerance, services);
    this.order = order;
    this.scheme = scheme;
    this.services = services;
    this.meter = new ErrorMeter(model, model.fluids.length > 0);
    this.watch = watchLattice(this, services);
    state.register('auto step', {
      save: () => ({ kept: this.kept, last: this.meter.last }),
      restore: ({ kept, last }: { kept: Controller['kept']; last: ErrorMeter['last'] }) => {
        [this.kept, this.meter.last] = [kept, last];
      },
    });
  }

  get dt(): number {
    // Before the start, any step lets the masses be read.
    return this.kept.dt || Math.min(...this.services.mesh.spacing) / 4;
  }

  async start(): Promise<void> {
    const { services, kept } = this;
    const tolerance = this.tolerance.value;
    const { mesh, clock, log, background, energies } = services;
    this.tolerance.start();
    const setup = `${this.scheme} ${this.order} ${tolerance}`;
    if (kept.setup !== setup) {
      const ticks = mesh.refinement && !mesh.refinement.subcycle ? 2 ** mesh.refinement.levels : 1;
      let dt = await firstStep(
        this,
        atOrder(FIRST, this.order) * tolerance,
        STABLE.first * (await this.watch.longestStep()),
        ticks,
        services,
      );
      while (!(await this.followsFall(dt / ticks, 1))) dt *= 0.9;
      Object.assign(kept, {
        setup,
        dt: Number(dt.toPrecision(2)),
        changed: clock.cycle,
        nextSample: clock.cycle + 1,
        history: firstHistory(),
      });
      const budget = await energies.measure();
      this.meter.sample(background, budget);
      kept.excitedShare = Math.max(kept.excitedShare, excitedShareOf(budget));
      log.info(`Step: dt starts at ${kept.dt}, for a residual under ${tolerance}.`);
    }
    await this.watch.start();
  }

  keepBelow(longest: number): void {
    this.kept.longest = longest;
    if (!(longest > 0)) return;
    while (this.kept.dt > STABLE.most * longest) this.change(1 / 2, 'to stay stable');
  }

  async review(): Promise<number> {
    const { clock, log } = this.services;
    const allowed = await this.watch.beforeBatch();
    if (clock.cycle >= this.kept.nextSample) await this.sample();
    log.show('dt', this.dt);
    return Math.min(allowed, this.kept.nextSample - clock.cycle);
  }

  private async sample(): Promise<void> {
    const { kept, tolerance } = this;
    const { background, energies, clock, mesh } = this.services;
    const budget = await energies.measure();
    const errors = this.meter.sample(background, budget);
    tolerance.judge(Math.max(...errors.map(Math.abs)));
    const isCalm = kept.denseUntil === 0;
    const mayDouble = clock.cycle > kept.denseUntil && 2 * kept.dt < STABLE.first * kept.longest;
    const shares = errors.map((error) => error / tolerance.value);
    const factor = mesh.refinement ? 1 : factorAfter(kept.history, shares, { order: this.order, mayDouble, isCalm });
    if (factor < 1) this.change(factor, 'for the residual');
    else if (factor > 1 && (await this.followsFall(2 * kept.dt, FIRST)))
      this.change(factor, 'since the residual allows it');
    else if (factor > 1) kept.history.pending = 1;
    this.planSample(excitedShareOf(budget));
  }

  private planSample(excitedShare: number): void {
    const { kept } = this;
    const { cycle } = this.services.clock;
    const cyclesOf = (sweeps: number): number => Math.ceil(sweeps / subStepsOf(this).length);
    if (excitedShare > RESONANCE.factor * kept.excitedShare)
      Object.assign(kept, { excitedShare, denseUntil: cycle + cyclesOf(RESONANCE.sweeps) });
    const pace = kept.history.pending === 1 ? (cycle < kept.denseUntil ? 'inResonance' : 'usually') : 'beforeChange';
    // Uneven intervals keep out of step with fields whose frequency drifts.
    const sweeps = SWEEPS_BETWEEN_SAMPLES[pace] * (0.5 + ((cycle * GOLDEN) % 1));
    kept.nextSample = cycle + Math.min(cyclesOf(sweeps), Math.max(1, cycle - kept.changed));
  }

  /** A field on a hill will fall, and take up energy faster than the residual can warn of it. */
  private async followsFall(dt: number, share: number): Promise<boolean> {
    const { model, background, energies } = this.services;
    const steepest = -Math.min(0, ...(await energies.curvatures()).filter(Number.isFinite));
    const { kept } = this;
    // The mean curvature passes through zero in the fall itself.
    kept.fallRate = Math.max(kept.fallRate, background.scaleFactor ** model.alpha * Math.sqrt(steepest));
    return kept.fallRate === 0 || energySwing(this, dt * kept.fallRate) < share * this.tolerance.value;
  }

  private change(factor: number, why: string): void {
    const { clock, log } = this.services;
    Object.assign(this.kept, { dt: factor * this.kept.dt, changed: clock.cycle });
    noteChange(this.kept.history, factor);
    log.info(`Step: at time ${formatNumber(clock.time, 6)} dt becomes ${formatNumber(this.kept.dt, 8)}, ${why}.`);
  }
}

export function autoStep(scheme: Scheme, tolerance: number, services: HealthServices): AutoStep {
  return new Controller(scheme, tolerance, services);
}
