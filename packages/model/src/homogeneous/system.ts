import { expr } from '@viola-sim/core';
import type { Expr, Kernels } from '@viola-sim/core';
import type { BackgroundState } from '../background-state.js';
import type { Universe } from '../background.js';
import { stabilityLimit, subStepsOf } from '../composition.js';
import type { Scheme, SubStep } from '../composition.js';
import { budgetOf } from '../energies.js';
import type { EnergyBudget } from '../energies.js';
import type { Coefficients, Sweep } from '../host-flow.js';
import type { Model } from '../model.js';
import { Geodesics } from './geodesics.js';

/** The fields' values, by name. */
type Values = Readonly<Record<string, number>>;

export interface HomogeneousState {
  values: Values;
  momenta: number[];
  background: BackgroundState;
  time?: number;
}

/** A mean this far below its field's deviation is what rounding leaves of zero. */
const ROUNDING = 1e-13;

/** The model on one site: the lattice's integrator with no gradients, always in 64 bits. */
export class HomogeneousSystem {
  /** f by name, and π in the model's order. */
  readonly values: Record<string, number>;
  readonly momenta: number[];
  readonly universe: Universe;
  /** Called in each sub-step, while `values` are those that the kick sees. */
  onKick: ((coefficients: Coefficients) => void) | undefined;
  private readonly model: Model;
  private readonly names: readonly string[];
  private readonly subSteps: readonly SubStep[];
  private readonly geodesics: Geodesics;
  /** The background that the potential sees. `values` inherits it, so that the model's formulas can be evaluated on them. */
  private readonly now = { time: 0, cosmicTime: 0, scaleFactor: 1, hubble: 0 };
  private readonly drives: readonly (readonly [string, (values: Values) => number])[];
  private readonly limit: number;
  private readonly potential: (values: Values) => number;
  private readonly slopes: readonly ((values: Values) => number)[];
  private readonly frictions: readonly (((values: Values) => number) | undefined)[];
  private readonly curvatures: readonly ((values: Values) => number)[];
  private readonly terms: readonly ((values: Values) => number)[];

  constructor(model: Model, universe: Universe, scheme: Scheme) {
    const { fields } = model;
    this.model = model;
    this.universe = universe;
    this.names = fields.map(({ name }) => name);
    this.values = Object.create(this.now) as Record<string, number>;
    for (const { name, initialValue } of fields) this.values[name] = initialValue;
    this.momenta = fields.map(({ initialMomentum }) => initialMomentum);
    this.subSteps = subStepsOf(scheme);
    this.geodesics = new Geodesics(model);
    this.limit = stabilityLimit(scheme);
    this.drives = Object.entries<Expr>({ ...model.drives }).map(([name, formula]) => [name, expr.evaluator(formula)]);
    this.potential = expr.evaluator(model.potential);
    this.slopes = fields.map(({ slope }) => expr.evaluator(slope));
    this.frictions = fields
      .map(({ name }) => model.dynamics.laws[name].friction)
      .map((each) => each && expr.evaluator(each));
    const masses = [...fields.map(({ curvature }) => curvature), ...model.dynamics.masses];
    this.curvatures = masses.map((mass) => expr.evaluator(mass));
    this.terms = model.terms.map(({ formula }) => expr.evaluator(formula));
  }

  get budget(): EnergyBudget {
    this.look();
    return budgetOf(
      this.model,
      this.universe,
      this.geodesics.squares(this.values, this.momenta),
      this.momenta.map(() => 0),
      this.terms.map((term) => term(this.values)),
      this.driveMeans(),
    );
  }

  get isFinite(): boolean {
    return Number.isFinite(this.universe.hubble) && this.momenta.every(Number.isFinite);
  }

  /** The stability limit of dt for a mode of this k_eff². */
  longestStep(momentumSquared = 0): number {
    this.look();
    const a = this.universe.scaleFactor;
    const massSquared = Math.max(0, ...this.curvatures.map((of) => of(this.values)).filter(Number.isFinite));
    return this.limit / (a ** (this.model.alpha - 1) * Math.sqrt(momentumSquared + a * a * massSquared));
  }

  /** Says what time it is, and lets `values` see the universe as it is now. */
  look(time = this.now.time): void {
    const { now, universe } = this;
    now.time = time;
    if (this.drives.length === 0) return;
    ({ cosmicTime: now.cosmicTime, scaleFactor: now.scaleFactor, hubble: now.hubble } = universe);
  }

  /** Returns the energy that the fields gain from all else. */
  advance(time: number, dt: number): number {
    let work = 0;
    for (const subStep of this.subSteps) {
      work += this.universe.step(time, dt, subStep, this.sweep);
      time += subStep.weight * dt;
    }
    this.look(time);
    return work;
  }

  /** Takes the lattice's means as its values. Returns the names of the arrays that are not uniform. */
  async takeMeans(kernels: Kernels): Promise<string[]> {
    const arrays = [...this.names, ...this.model.fields.map(({ momentum }) => momentum)];
    const offsets = arrays.map((name) => expr.subtract(expr.field(name), expr.parameter(name)));
    const kernel = kernels.compile({
      precision: 64,
      means: offsets.flatMap((offset) => [offset, expr.power(offset, 2)]),
    });
    let means = [...this.names.map((name) => this.values[name]), ...this.momenta];
    let deviations: number[] = [];
    // The second pass is taken about the first one's means, so that a uniform field gives its value to the bit.
    for (let pass = 0; pass < 2; pass++) {
      const sums = await kernel.measure(Object.fromEntries(arrays.map((name, index) => [name, means[index]])));
      means = means.map((mean, index) => mean + sums[2 * index]);
      deviations = means.map((_, index) => Math.sqrt(Math.max(0, sums[2 * index + 1] - sums[2 * index] ** 2)));
    }
    kernel.dispose();
    means = means.map((mean, index) => (Math.abs(mean) < ROUNDING * deviations[index] ? 0 : mean));
    for (const [index, name] of this.names.entries())
      [this.values[name], this.momenta[index]] = [means[index], means[this.names.length + index]];
    return arrays.filter((_, index) => deviations[index] > Number.EPSILON * Math.abs(means[index]));
  }

  save(): HomogeneousState {
    return {
      values: { ...this.values },
      momenta: [...this.momenta],
      background: { ...this.universe.state },
      time: this.now.time,
    };
  }

  restore({ values, momenta, background, time }: HomogeneousState): void {
    Object.assign(this.values, values);
    Object.assign(this.momenta, momenta);
    this.universe.state = { ...this.universe.state, ...background };
    this.look(time);
  }

  private driveMeans(means: Record<string, number> = {}): Record<string, number> {
    for (const [name, valueAt] of this.drives) means[name] = valueAt(this.values);
    return means;
  }

  /** Moves the fields that go straight, and returns their Σπ². */
  private drift(step: number): number {
    const { names, values, momenta, geodesics } = this;
    let squares = 0;
    for (let index = 0; index < names.length; index++) {
      if (!geodesics.isStraight[index]) continue;
      values[names[index]] += step * momenta[index];
      squares += momenta[index] * momenta[index];
    }
    return squares;
  }

  private readonly sweep: Sweep = (coefficients) => {
    const { names, values, momenta, slopes, now, geodesics } = this;
    const { drift, driftAfter, potentialKick, lapse, lead } = coefficients;
    ({ kickTime: now.time, kickCosmicTime: now.cosmicTime, a: now.scaleFactor, kickHubble: now.hubble } = coefficients);
    const squaresBefore = this.drift(drift) + geodesics.move(values, momenta, drift, 'before');
    this.onKick?.(coefficients);
    const means = {
      potential: this.potential(values),
      tension: 0,
      squaresBefore,
      squaresAfter: 0,
      lostBefore: 0,
      lostAfter: 0,
    };
    this.driveMeans(means);
    for (let index = 0; index < names.length; index++) {
      const decayRate = this.frictions[index]?.(values) ?? 0;
      const before = momenta[index];
      const damped = decayRate > 0 ? before * Math.exp(-decayRate * lead * lapse) : before;
      const kicked = damped - potentialKick * slopes[index](values);
      const after = decayRate > 0 ? kicked * Math.exp(-decayRate * (1 - lead) * lapse) : kicked;
      momenta[index] = after;
      means.lostBefore += before * before - damped * damped;
      means.lostAfter += kicked * kicked - after * after;
    }
    means.squaresAfter = geodesics.move(values, momenta, driftAfter, 'after') + this.drift(driftAfter);
    return means;
  };
}
