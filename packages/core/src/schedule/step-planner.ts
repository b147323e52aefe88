import type { RunClock } from './clock.js';
import type { Series, Target } from './series.js';

export interface StepPlan {
  dt: number;
  /** How many cycles can pass before anything may be due. */
  most: number;
  /** The time that a shortened step ends on. */
  landingTime?: number;
  /** An output may be wanted inside this step. */
  interpolates: boolean;
}

/** Near a value that a plugin's variable must meet, cycles go one at a time for this many steps. */
const SINGLE_STEPS = 4;
/** The share of the estimated distance that is left for the next step, when the last step was a full one. */
const SHORTFALL = 0.2;

/** So many steps' rates are compared, since two on either side of a plateau can be equal. */
const RATES_KEPT = 3;
/** Where the rate is changing, a step covers at least this share of the estimated distance. */
const LEAST_SHARE = 0.15;

interface LastStep {
  dt: number;
  /** The variables before it. */
  values: Record<string, number>;
  /** The sizes of their rates in the steps before it. */
  rates?: Record<string, number[]>;
}

/** Decides how far the next step, or batch of steps, may go without passing over something that is due. */
export class StepPlanner {
  private readonly clock: RunClock;
  private last: LastStep | null = null;
  private approaching = false;
  private rates: Record<string, number[]> = {};

  constructor(clock: RunClock) {
    this.clock = clock;
  }

  plan(dt: number, allSeries: readonly Series[], batches: boolean): StepPlan {
    const plan: StepPlan = { dt, most: batches ? Infinity : 1, interpolates: false };
    this.approaching = false;
    this.rates = {};
    for (const series of allSeries) {
      const { next, variable } = series;
      if (!next || variable.name === 'wall' || (next.land === 'after' && !batches)) continue;
      if (variable.name === 'cycle') plan.most = Math.min(plan.most, Math.ceil(next.value - this.clock.cycle));
      else if (variable.name === 'time') this.planForTime(plan, dt, series, next);
      else this.planForVariable(plan, dt, series, next);
    }
    plan.most = Math.max(1, plan.most);
    this.last = this.approaching ? { dt: plan.dt, values: this.clock.values(), rates: this.rates } : null;
    return plan;
  }

  save(): LastStep | null {
    return this.last;
  }

  restore(saved: LastStep | null): void {
    this.last = saved;
  }

  private planForTime(plan: StepPlan, dt: number, series: Series, { value, land }: Target): void {
    const { clock } = this;
    const nearest = Math.round((value - clock.time) / dt);
    if (nearest > plan.most + 1) return;
    const side = series.compare(clock.timeAfter(nearest, dt), value);
    const cycles = land === 'after' ? nearest + Number(side < 0) : nearest - Number(side > 0);
    plan.most = Math.min(plan.most, cycles);
    if (cycles > 0) return;
    if (land === 'interpolate') plan.interpolates = true;
    if (land === 'exact' && value - clock.time < plan.dt) [plan.dt, plan.landingTime] = [value - clock.time, value];
  }

  /**
   * Such a variable is known only once a step is taken, and a step cannot be taken back. So an exact value is
   * approached from before, by a few ever shorter steps, each aimed by the rate that the last one showed.
   */
  private planForVariable(plan: StepPlan, dt: number, { variable }: Series, { value, land }: Target): void {
    const soonest = variable.soonest?.(value) ?? 0;
    const steps = (0.9 * soonest) / dt;
    plan.most = Math.min(plan.most, Math.floor(steps) - SINGLE_STEPS);
    if (land === 'interpolate' && steps < 1) plan.interpolates = true;
    if (land !== 'exact' || steps > SINGLE_STEPS) return;
    this.approaching = true;
    const now = variable.value();
    const { last } = this;
    const estimate = last ? ((value - now) * last.dt) / (now - last.values[variable.name]) : soonest;
    let aimed = estimate * (1 - SHORTFALL * Math.min(1, Math.max(estimate, last?.dt ?? dt) / dt));
    if (last) {
      const latest = Math.abs(now - last.values[variable.name]) / last.dt;
      const rates = (this.rates[variable.name] = [...(last.rates?.[variable.name] ?? []), latest].slice(-RATES_KEPT));
      // As on leaving a plateau of H: by how much the rate may grow on the way, if it changes as it has of late.
      const shortest = Math.abs(value - now) / Math.max(...rates);
      const doubt = ((Math.max(...rates) / Math.min(...rates) - 1) * shortest) / last.dt;
      const careful = Math.min(2 * last.dt, shortest * Math.max(LEAST_SHARE, 1 / (1 + 2 * doubt)));
      if (doubt > SHORTFALL * (last.dt / dt)) aimed = Math.max(0.9 * soonest, careful);
    }
    if (!(aimed > 0)) return;
    if (aimed < plan.dt) [plan.dt, plan.landingTime] = [aimed, undefined];
  }
}
