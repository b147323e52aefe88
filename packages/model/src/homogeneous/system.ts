import { expr } from '@viola-sim/core';
import type { Kernels } from '@viola-sim/core';
import type { BackgroundState, Coefficients, Universe } from '../background.js';
import { stabilityLimit, subStepWeights } from '../composition.js';
import type { Order } from '../composition.js';
import { budgetOf } from '../energies.js';
import type { EnergyBudget } from '../energies.js';
import type { Model } from '../model.js';

/** The fields' values, by name. */
type Values = Readonly<Record<string, number>>;

export interface HomogeneousState {
  values: Values;
  momenta: number[];
  background: BackgroundState;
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
  private readonly weights: readonly number[];
  private readonly limit: number;
  private readonly potential: (values: Values) => number;
  private readonly slopes: readonly ((values: Values) => number)[];
  private readonly curvatures: readonly ((values: Values) => number)[];
  private readonly terms: readonly ((values: Values) => number)[];

  constructor(model: Model, universe: Universe, order: Order) {
    const { fields } = model;
    this.model = model;
    this.universe = universe;
    this.names = fields.map(({ name }) => name);
    this.values = Object.fromEntries(fields.map(({ name, initialValue }) => [name, initialValue]));
    this.momenta = fields.map(({ initialMomentum }) => initialMomentum);
    this.weights = subStepWeights(order);
    this.limit = stabilityLimit(order);
    this.potential = expr.evaluator(model.potential);
    this.slopes = fields.map(({ slope }) => expr.evaluator(slope));
    this.curvatures = fields.map(({ curvature }) => expr.evaluator(curvature));
    this.terms = model.terms.map(({ formula }) => expr.evaluator(formula));
  }

  get budget(): EnergyBudget {
    return budgetOf(
      this.model,
      this.universe,
      this.momenta.map((momentum) => momentum ** 2),
      this.momenta.map(() => 0),
      this.terms.map((term) => term(this.values)),
    );
  }

  get isFinite(): boolean {
    return Number.isFinite(this.universe.hubble) && this.momenta.every(Number.isFinite);
  }

  /** The stability limit of dt for a mode of this k_eff². */
  longestStep(momentumSquared = 0): number {
    const a = this.universe.scaleFactor;
    const massSquared = Math.max(0, ...this.curvatures.map((of) => of(this.values)).filter(Number.isFinite));
    return this.limit / (a ** (this.model.alpha - 1) * Math.sqrt(momentumSquared + a * a * massSquared));
  }

  /** Returns the expansion's work on the fields. */
  advance(time: number, dt: number): number {
    let work = 0;
    for (const weight of this.weights) {
      work += this.universe.step(time, weight * dt, this.sweep);
      time += weight * dt;
    }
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
    return { values: { ...this.values }, momenta: [...this.momenta], background: { ...this.universe.state } };
  }

  restore({ values, momenta, background }: HomogeneousState): void {
    Object.assign(this.values, values);
    Object.assign(this.momenta, momenta);
    this.universe.state = { ...background };
  }

  private readonly sweep = (coefficients: Coefficients): number => {
    const { names, values, momenta, slopes } = this;
    const { drift, potentialKick } = coefficients;
    const { alpha } = this.model;
    for (let index = 0; index < names.length; index++) values[names[index]] += drift * momenta[index];
    this.onKick?.(coefficients);
    const potential = this.potential(values);
    let squares = 0;
    for (let index = 0; index < names.length; index++) {
      const before = momenta[index];
      momenta[index] -= potentialKick * slopes[index](values);
      squares += before * before + momenta[index] * momenta[index];
    }
    for (let index = 0; index < names.length; index++) values[names[index]] += drift * momenta[index];
    return (alpha + 3) * potentialKick * potential + ((alpha - 3) / 2) * drift * squares;
  };
}
