import { expr, laplacian } from '@viola-sim/core';
import type { Expr, Kernel } from '@viola-sim/core';
import { alongAxis } from '@viola-sim/core/toolkit';
import { perSquare } from '../levels.js';
import { massBounds } from './masses.js';
import type { HealthServices } from './services.js';

const { add, call, field, multiply, parameter, power, subtract, sum } = expr;

/** What one sweep tells of the lattice. Lists go by field, and hold lattice means. */
export interface Reading {
  /** f². */
  readonly squares: readonly number[];
  /** The square of the change of f in one step. */
  readonly increments: readonly number[];
  /** (∇f)² between nearest neighbours, whatever the stencil: a wider one may be blind to the shortest waves. */
  readonly gradients: readonly number[];
  /** ∂²U/∂f². */
  readonly curvatures: readonly number[];
  /** The modes' (∇f)², each times its Σ sin²(kΔ/2). */
  readonly roughGradients: readonly number[];
  /** The means of the model's further masses². */
  readonly otherMasses: readonly number[];
  /** The largest mass² at any site, or 0 if it is not known. */
  readonly peakMass: number;
}

/** A field's mean and variance, and the means of its π and ∂U/∂f. */
export interface Moments {
  readonly mean: number;
  readonly variance: number;
  readonly momentum: number;
  readonly slope: number;
}

/** ⟨yⁿ⁺¹⟩/⟨yⁿ⟩ is within a few per cent of the largest y, even where few sites have it. */
const PEAK_EXPONENT = 32;
/** Added to y, so that its powers do not underflow. */
const PEAK_OFFSET = 2 ** -12;

/** Takes the checks' measurements as lattice means, so that they run wherever the fields are. */
export class Probe {
  private readonly services: HealthServices;
  private readonly step: { readonly dt: number };
  private readonly boundCount: number;
  private readonly kernel: Kernel;
  private momentKernel: Kernel | undefined;

  constructor(step: Probe['step'], services: HealthServices) {
    const { model, mesh, kernels } = services;
    const { fields, dynamics } = model;
    const { axes, spacing } = mesh;
    const bounds = massBounds(model);
    this.services = services;
    this.step = step;
    this.boundCount = bounds.length;
    const gradientOf = (name: string): Expr =>
      multiply(
        perSquare(mesh),
        sum(
          axes.map((axis) =>
            multiply(spacing[axis] ** -2, power(subtract(field(name, alongAxis(axis, 1)), field(name)), 2)),
          ),
        ),
      );
    const bendOf = (name: string): Expr =>
      multiply(laplacian(field(name), mesh), laplacian(field(name), { axes, spacing: [1, 1, 1] }));
    const powersOf = (bound: Expr[]): Expr[] => {
      const loads = bound.map((mass) =>
        add(PEAK_OFFSET, multiply(0.5, parameter('perMass'), add(mass, call('abs', mass)))),
      );
      return [0, 1].map((extra) => sum(loads.map((load) => power(load, PEAK_EXPONENT + extra))));
    };
    this.kernel = kernels.compile({
      interface: 'flux',
      precision: 64,
      means: [
        ...fields.map(({ name }) => power(field(name), 2)),
        ...fields.map(({ name, momentum }) =>
          power(multiply(parameter('drift'), dynamics.laws[name].velocity ?? field(momentum)), 2),
        ),
        ...fields.map(({ name }) => gradientOf(name)),
        ...fields.map(({ curvature }) => curvature),
        ...fields.map(({ name }) => multiply(1 / 4, bendOf(name))),
        ...dynamics.masses,
        ...bounds.flatMap(powersOf),
      ],
    });
  }

  /** What a step multiplies π by, and adds to f. */
  get drift(): number {
    const { model, background } = this.services;
    return this.step.dt * background.scaleFactor ** (model.alpha - 3);
  }

  async read(): Promise<Reading> {
    const { model, background } = this.services;
    // The masses that a step can bear then give a y of order one.
    const perMass = (0.5 * this.step.dt * background.scaleFactor ** model.alpha) ** 2;
    const means = [...(await this.kernel.measure({ drift: this.drift, perMass }))];
    const [squares, increments, gradients, curvatures, roughGradients] = [0, 1, 2, 3, 4].map(() =>
      means.splice(0, model.fields.length),
    );
    const otherMasses = means.splice(0, model.dynamics.masses.length);
    const peaks = Array.from(
      { length: this.boundCount },
      (_, index) => (means[2 * index + 1] / means[2 * index] - PEAK_OFFSET) / perMass,
    ).filter(Number.isFinite);
    return {
      squares,
      increments,
      gradients,
      curvatures,
      roughGradients,
      otherMasses,
      peakMass: peaks.length > 0 ? Math.min(...peaks) : 0,
    };
  }

  /** By field, what turns the gradients of a reading into those that its energy holds, with any metric or links. */
  async gradientWeights({ gradients }: Reading): Promise<number[]> {
    const { model, background, energies } = this.services;
    const arePlain = model.fields.map(({ name }) => model.dynamics.laws[name].isPlain);
    if (!arePlain.includes(false)) return gradients.map(() => 1);
    const { gradient } = await energies.measure();
    return gradients.map((plain, index) =>
      arePlain[index] || plain === 0 ? 1 : (2 * background.scaleFactor ** 2 * Math.abs(gradient[index])) / plain,
    );
  }

  /** The second of its two sweeps is taken about the first one's means, which keeps a variance near rounding. */
  async moments(): Promise<Moments[]> {
    const { model, kernels } = this.services;
    const { fields } = model;
    this.momentKernel ??= kernels.compile({
      precision: 64,
      means: fields.flatMap(({ name, momentum, slope }, index) => {
        const offset = subtract(field(name), parameter(`centre${index}`));
        return [offset, power(offset, 2), field(momentum), slope];
      }),
    });
    let moments = fields.map(() => ({ mean: 0, variance: 0, momentum: 0, slope: 0 }));
    for (let pass = 0; pass < 2; pass++) {
      const centres = Object.fromEntries(moments.map(({ mean }, index) => [`centre${index}`, mean]));
      const means = await this.momentKernel.measure(centres);
      moments = moments.map(({ mean }, index) => {
        const [shift, square, momentum, slope] = means.subarray(4 * index);
        return { mean: mean + shift, variance: Math.max(0, square - shift ** 2), momentum, slope };
      });
    }
    return moments;
  }
}
