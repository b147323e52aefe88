// `dt: auto` for a scheme that is not symplectic. Its errors add up, and it is not told how long the run will be. So the
// step falls with what is left of the tolerance, which the residual then nears ever more slowly.
import { formatNumber } from '@viola-sim/core/toolkit';
import type { LatticeWatch } from '../health/lattice-watch.js';
import { partsOf } from '../health/services.js';
import type { HealthServices } from '../health/services.js';
import { fluctuationsOf, shortened, uniformSystem } from './first-step.js';
import { STABLE } from './stepping.js';
import { Tolerance } from './tolerance.js';
import { uniformTrial } from './uniform-loop.js';
import type { SteppedLoop, Trial } from './uniform-loop.js';

/** The share of the tolerance that may be spent in the first so many steps. */
const FIRST = { share: 0.3, steps: 400 };
/** An oscillator loses under this share of its energy in a step, times (ω·dt)^(order + 1). */
const LOSS = 0.01;
/** The step stays as it is until this share is spent, since the errors before and after a spike cancel at equal steps. */
const FREE = 0.5;
/** What is left counts as no less than this, so that the run goes on. */
const LEAST_LEFT = 1 / 256;

type Numbers = LatticeWatch['numbers'];

function errorsOf({ excess, startParts, imbalance, fieldParts }: Numbers): number[] {
  return [excess / startParts, imbalance / fieldParts].map((error) => error || 0);
}

export interface SpendingStep {
  readonly dt: number;
  keepBelow(longest: number): void;
  /** In place of the watch's own. */
  start(watch: LatticeWatch, loop: SteppedLoop): Promise<void>;
  /** Call after each step, with the numbers of the watch and the trail. */
  follow(numbers: Numbers): void;
}

export class Spender implements SpendingStep {
  private readonly order: number;
  private readonly tolerance: Tolerance;
  private readonly services: HealthServices;
  /** `full` is the first step. Once the tolerance is missed, errors count from `base`. */
  private kept = { setup: '', full: 0, longest: Infinity, worst: 0, base: 0 };

  constructor(order: number, tolerance: number, services: HealthServices) {
    this.order = order;
    this.tolerance = new Tolerance(tolerance, services);
    this.services = services;
    services.state.register('spending step', {
      save: () => this.kept,
      restore: (saved: Spender['kept']) => void (this.kept = saved),
    });
  }

  get dt(): number {
    const { full, longest, worst, base } = this.kept;
    const left = Math.max(LEAST_LEFT, Math.min(1, (1 - (worst - base) / this.tolerance.value) / (1 - FREE)));
    // Before the start, any step lets the masses be read.
    return Math.min(full * left, STABLE.most * longest) || Math.min(...this.services.mesh.spacing) / 4;
  }

  keepBelow(longest: number): void {
    this.kept.longest = longest;
  }

  async start(watch: LatticeWatch, loop: SteppedLoop): Promise<void> {
    const { order, tolerance, services, kept } = this;
    tolerance.start();
    const setup = `${order} ${tolerance.value}`;
    if (kept.setup !== setup) {
      const trial = await uniformTrial(loop, { ...watch.numbers, ...loop.trail }, services);
      const { frequency, share } = await fluctuationsOf(await uniformSystem({ order: 2 }, services), services);
      const parts =
        services.background.scaleFactor ** (services.model.alpha + 3) * partsOf(await services.energies.measure());
      const longest = STABLE.first * (await watch.longestStep());
      const uniformShare = Math.min(1, trial(1e-6 * longest).next().value.fieldParts / parts) || 0;
      const goal = FIRST.share * tolerance.value;
      const errorAt = (dt: number): number =>
        (uniformShare && uniformShare * worstOf(trial, dt, 100 * goal)) +
        (share && share * FIRST.steps * LOSS * (frequency * dt) ** (order + 1));
      const full = shortened(longest, order, goal, errorAt);
      Object.assign(kept, { setup, full: Number(full.toPrecision(2)), base: kept.worst });
      services.log.info(`Step: dt starts at ${kept.full}, for a residual under ${formatNumber(tolerance.value)}.`);
    }
    await watch.start();
  }

  follow(numbers: Numbers): void {
    const { kept, tolerance, dt } = this;
    kept.worst = Math.max(kept.worst, ...errorsOf(numbers).map(Math.abs));
    tolerance.judge(kept.worst);
    if (kept.worst - kept.base > tolerance.value) Object.assign(kept, { base: kept.worst, full: dt / 2 });
    this.services.log.show('dt', this.dt);
  }
}

/** The trial lacks the fluctuations' energy, so its errors are taken against those of half the step. */
function worstOf(trial: Trial, dt: number, enough: number): number {
  const [coarse, fine] = [trial(dt), trial(dt / 2)];
  let worst = 0;
  for (let step = 0; step < FIRST.steps && worst < enough; step++, fine.next()) {
    const [{ value: numbers }, exact] = [coarse.next(), errorsOf(fine.next().value)];
    if (!Number.isFinite(numbers.allParts)) return Infinity;
    worst = Math.max(worst, ...errorsOf(numbers).map((error, index) => Math.abs(error - exact[index])));
  }
  return worst;
}
