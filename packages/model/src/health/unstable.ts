import { InputError } from '@viola-sim/core';
import { formatNumber } from '@viola-sim/core/toolkit';
import { HomogeneousSystem } from '../homogeneous/system.js';
import { traitsOf } from '../steps/stepping.js';
import type { Stepping } from '../steps/stepping.js';
import { largestMomentumSquared } from './modes.js';
import type { Reading } from './probe.js';
import type { HealthServices } from './services.js';

/** The share of its limit at which a step is reported. */
const NEAR = 0.9;
/** Masses oscillate, so a large one is remembered for some checks. */
const KEPT_PER_CHECK = 0.95;
/** Levels that take steps of different lengths resonate once ω·dt passes √2. */
const SUBCYCLED_LIMIT = 1.4;
const CYCLES_FORESEEN = 256;
/** Cycles between checks while the mass² has room to grow by less than a factor of 2, or of 4. Primes keep out of step. */
const CLOSE_WATCH = { twofold: 17, fourfold: 127 };

/** dt·a^(α−1)·ω must stay below the order's limit, with ω² = k_eff² + a²m² for the shortest wave and the largest mass. */
export class Stability {
  /** The largest a²m² of late. */
  recentMass = 0;
  private readonly services: HealthServices;
  private readonly step: Stepping;
  private readonly limit: number;
  /** The steps that the coarsest level takes in a cycle. Its shortest wave stands for every level's. */
  private readonly ticks: number;
  private readonly momentumSquared: number;

  constructor(step: Stepping, services: HealthServices) {
    this.services = services;
    this.step = step;
    const { refinement } = services.mesh;
    this.limit = refinement?.subcycle ? SUBCYCLED_LIMIT : traitsOf(step).limit;
    this.ticks = refinement && !refinement.subcycle ? 2 ** refinement.levels : 1;
    this.momentumSquared = largestMomentumSquared(services.model.stencil, services.mesh);
  }

  /** The limit for the largest mass that a reading shows, or that a field on a hill will roll to. */
  limitAt({ curvatures, peakMass }: Reading): number {
    return this.longestStep(this.comoving([...curvatures.map(Math.abs), peakMass]));
  }

  /** Refuses a step that the mean masses put past the limit. A peak alone may be too narrow to do harm. */
  admit({ curvatures, otherMasses }: Reading): void {
    const { dt } = this.step;
    const longest = this.longestStep(this.comoving([...curvatures, ...otherMasses]));
    const limit = `the stability limit of ${formatNumber(longest)} for ${traitsOf(this.step).name}`;
    if (dt >= longest) {
      throw new InputError(
        `The time step ${dt} is past ${limit}, which the lattice spacing and the fields' masses set. Use a smaller one.`,
        { key: ['dt'] },
      );
    }
    this.services.log.info(`Stability: dt = ${dt} is ${formatNumber((100 * dt) / longest, 2)}% of ${limit}.`);
  }

  /** `mayAdapt` is false where no step follows. */
  examine({ curvatures, peakMass }: Reading, mayAdapt: boolean): string | undefined {
    const mass = this.comoving([...curvatures, peakMass]);
    // A field on a hill will roll to a well that is about as steep.
    const steepness = this.comoving(curvatures.map(Math.abs));
    this.recentMass = Math.max(mass, steepness, KEPT_PER_CHECK * this.recentMass);
    if (!mayAdapt && this.step.keepBelow) return undefined;
    this.step.keepBelow?.(this.longestStep(this.recentMass));
    const [{ dt }, longest] = [this.step, this.longestStep(mass)];
    if (!(dt >= NEAR * longest)) return undefined;
    const where =
      dt < longest
        ? `dt = ${dt} is ${Math.floor((100 * dt) / longest)}% of the stability limit of ${formatNumber(longest)}`
        : `the stability limit has fallen to ${formatNumber(longest)}, below dt = ${dt}`;
    const [wave, heaviest] = [this.momentumSquared, mass].map((square) => formatNumber(Math.sqrt(square), 3));
    const scaleFactor = formatNumber(this.services.background.scaleFactor, 3);
    return `${where}. The shortest wave has k = ${wave}, and the largest mass at any site a·m = ${heaviest}, at a = ${scaleFactor}. Past the limit the fields blow up. Use a dt of ${formatNumber(longest / 2, 2)} or less.`;
  }

  /** Follows the homogeneous fields ahead, since they may start far below the masses that they swing to. */
  foresee(): number {
    const { model, background, clock } = this.services;
    if (this.ticks > 1 || model.dynamics.obstacles.oneSite) return Infinity;
    const system = new HomogeneousSystem(model, background.copy(), this.step);
    system.look(clock.time);
    for (let cycles = 1; cycles <= CYCLES_FORESEEN; cycles++) {
      system.advance(clock.timeAfter(cycles - 1, this.step.dt), this.step.dt);
      if (this.step.dt >= NEAR * system.longestStep(this.momentumSquared)) return cycles;
    }
    return Infinity;
  }

  /** How many cycles may pass unwatched, up to `most`. */
  safeCycles(most: number): number {
    const { model, background } = this.services;
    const [{ dt }, { recentMass }] = [this.step, this];
    const a = background.scaleFactor;
    const room =
      (((this.limit / (dt * a ** (model.alpha - 1))) ** 2 - this.momentumSquared) * this.ticks ** 2) / recentMass;
    if (room < 2) return Math.min(most, CLOSE_WATCH.twofold);
    let cycles = room < 4 ? Math.min(most, CLOSE_WATCH.fourfold) : most;
    const longestAfter = (count: number): number => {
      const growth = 1 + Math.max(0, (count * dt * background.scaleFactorRate) / a);
      return this.longestStep(recentMass * growth ** 2, a * growth);
    };
    // Looking twice as far ahead allows for an expansion that speeds up.
    while (cycles > CLOSE_WATCH.twofold && dt >= longestAfter(2 * cycles)) cycles = Math.ceil(cycles / 2);
    return cycles;
  }

  /** a²m² for the largest of these. */
  private comoving(masses: readonly number[]): number {
    return this.services.background.scaleFactor ** 2 * Math.max(0, ...masses.filter(Number.isFinite));
  }

  private longestStep(mass: number, a = this.services.background.scaleFactor): number {
    return (
      this.limit / (a ** (this.services.model.alpha - 1) * Math.sqrt(this.momentumSquared + mass / this.ticks ** 2))
    );
  }
}
