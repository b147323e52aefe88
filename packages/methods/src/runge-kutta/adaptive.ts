import { expr } from '@viola-sim/core';
import type { Kernel } from '@viola-sim/core';
import { formatNumber } from '@viola-sim/core/toolkit';
import type { Services } from '../stepping/services.js';
import { EMBEDDED } from '../stepping/two-registers.js';

const { field, parameter, power, subtract } = expr;

/** The shares of the stability limit at which the step starts, and stays. */
const STABLE = { first: 1e-3, most: 0.85 };
/** What an array's error is held against falls only this fast, since a uniform array passes through zero. */
const FADING = 0.99;
/** No step is taken again, so one whose error is this many tolerances is reported. */
const FAR_OFF = 100;

/** Follows the error of each step, against each array's size and against its fluctuations. */
export class AdaptiveStep {
  private readonly tolerance: number;
  private readonly services: Services;
  private readonly names: readonly string[];
  private readonly meter: Kernel;
  private kept: {
    dt: number;
    longest: number;
    hasMissed: boolean;
    centres: number[];
    squares: number[];
    variances: number[];
  };

  constructor(tolerance: number, registers: ReadonlyMap<string, string>, services: Services) {
    const { fields, dynamics } = services.model;
    const names = [
      ...fields.flatMap(({ name, momentum }) => [name, momentum]),
      ...dynamics.arrays.map(({ name }) => name).filter((name) => registers.has(name)),
    ];
    const zeros = (): number[] => names.map(() => 0);
    this.tolerance = tolerance;
    this.services = services;
    this.names = names;
    this.kept = { dt: 0, longest: Infinity, hasMissed: false, centres: zeros(), squares: zeros(), variances: zeros() };
    this.meter = services.kernels.compile({
      precision: 64,
      means: names.flatMap((name, index) => {
        const [value, error] = [
          subtract(field(name), parameter(`centre ${index}`)),
          field(registers.get(name) as string),
        ];
        return [value, power(value, 2), error, power(error, 2)];
      }),
    });
    services.state.register('adaptive step', {
      save: () => this.kept,
      restore: (saved: AdaptiveStep['kept']) => void (this.kept = saved),
    });
  }

  get dt(): number {
    // Before the start, any step lets the masses be read.
    return Math.min(this.kept.dt, STABLE.most * this.kept.longest) || Math.min(...this.services.mesh.spacing) / 4;
  }

  begin(longest: number): void {
    this.kept.dt ||= STABLE.first * longest;
  }

  keepBelow(longest: number): void {
    this.kept.longest = longest;
  }

  /** Call after a step of `dt`, which may have been shorter than the one proposed. */
  async follow(dt: number): Promise<void> {
    const { kept, names, tolerance } = this;
    const { kernels, log, clock } = this.services;
    const means = await this.meter.measure(
      Object.fromEntries(kept.centres.map((centre, index) => [`centre ${index}`, centre])),
    );
    const rounding = 2 ** (-2 * (kernels.bits() - 8));
    const shares = names.map((_, index) => {
      const [offset, square, error, errorSquare] = means.subarray(4 * index);
      const variance = square - offset ** 2;
      kept.centres[index] += offset;
      const whole = (kept.squares[index] = Math.max(FADING * kept.squares[index], kept.centres[index] ** 2 + variance));
      const isRough = variance > 1e-10 * square && variance * tolerance ** 2 > rounding * whole;
      kept.variances[index] = Math.max(FADING * kept.variances[index], isRough ? variance : 0);
      const scatter = errorSquare - error ** 2;
      return Math.max(
        errorSquare / whole || 0,
        isRough && scatter > 1e-10 * errorSquare ? scatter / kept.variances[index] : 0,
      );
    });
    const excess = (EMBEDDED.stages[EMBEDDED.stages.length - 1].take * Math.sqrt(Math.max(...shares))) / tolerance;
    const next = dt * Math.min(2, Math.max(0.2, 0.9 * excess ** (-1 / 3)));
    kept.dt = dt < this.dt && excess < 1 ? Math.max(this.dt, next) : next;
    log.show('dt', this.dt);
    if (!(excess > FAR_OFF) || kept.hasMissed) return;
    kept.hasMissed = true;
    log.warn(
      `At time ${formatNumber(clock.time, 6)} a step's error was ${formatNumber(excess, 2)} times the tolerance: the fields changed too abruptly for the step to follow. Use a fixed dt, or a lower tolerance.`,
      'residual',
    );
  }
}
