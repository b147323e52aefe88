import { Clock, Config, expr, Ghosts, InputError, Kernels, Log, Mesh, RunError } from '@viola-sim/core';
import { formatNumber } from '@viola-sim/core/toolkit';
import type { Injected } from '@viola-sim/core/toolkit';
import { Background } from '../background.js';
import { stabilityLimit } from '../composition.js';
import type { Order } from '../composition.js';
import { Energies } from '../energies.js';
import { Model } from '../model.js';

export const WATCHDOG_SERVICES = {
  model: Model,
  background: Background,
  energies: Energies,
  mesh: Mesh,
  ghosts: Ghosts,
  kernels: Kernels,
  clock: Clock,
  log: Log,
  config: Config,
};

const INTEGRATORS = ['symplectic', 'symplectic-gpu'];
const CYCLES_BETWEEN_CHECKS = 1024;
const LARGEST_QUIET_RESIDUAL = 0.01;
const SAMPLES_PER_AXIS = 32;

/** The largest k_eff² among the lattice's modes, or an even sample of them that includes the corners. */
function largestMomentumSquared({ stencil }: Model, { size }: Mesh): number {
  const [xs, ys, zs] = size.map((sites) => {
    const highest = Math.floor(sites / 2);
    const count = Math.min(highest, SAMPLES_PER_AXIS);
    return Array.from(
      { length: count + 1 },
      (_, index) => (2 * Math.PI * Math.round((highest * index) / Math.max(1, count))) / sites,
    );
  });
  const taps = stencil.taps.filter(({ offset }) => offset.every((step) => step >= 0));
  let largest = 0;
  for (const x of xs) {
    for (const y of ys) {
      for (const z of zs) {
        let total = 0;
        for (const { offset, weight } of taps) {
          const images = (offset[0] ? 2 : 1) * (offset[1] ? 2 : 1) * (offset[2] ? 2 : 1);
          total += images * weight * (1 - Math.cos(offset[0] * x) * Math.cos(offset[1] * y) * Math.cos(offset[2] * z));
        }
        largest = Math.max(largest, total);
      }
    }
  }
  return largest;
}

/** Keeps a symplectic integrator from being silently wrong. It only reads, so the trajectory keeps its bits. */
export class Watchdog {
  private readonly services: Injected<typeof WATCHDOG_SERVICES>;
  private readonly order: Order;
  private readonly dt: number;
  private readonly momentumSquared: number;
  private nextCheck = 0;
  private readonly warned = { step: false, residual: false };

  constructor({ order, dt }: { order: Order; dt: number }, services: Injected<typeof WATCHDOG_SERVICES>) {
    const [wall] = services.ghosts.walls;
    if (wall)
      throw new InputError(`This method needs a periodic lattice, and does not support the "${wall.type}" boundary.`);
    const integrators = (services.config.resolved.methods as { type: string; schedule?: unknown }[]).filter(
      ({ type }) => INTEGRATORS.includes(type),
    );
    if (integrators.length > 1) throw new InputError('Two methods would each advance the model. Keep one.');
    if (integrators[0]?.schedule) throw new InputError('This method must run in every cycle.', { key: ['schedule'] });
    this.services = services;
    this.order = order;
    this.dt = dt;
    this.momentumSquared = largestMomentumSquared(services.model, services.mesh);
  }

  /** Refuses a step past the stability limit. */
  async start(): Promise<void> {
    const { clock, log } = this.services;
    const longest = await this.longestStep();
    this.nextCheck = clock.cycle + CYCLES_BETWEEN_CHECKS;
    const limit = `the stability limit of ${formatNumber(longest)} for order ${this.order}`;
    if (this.dt >= longest) {
      throw new InputError(
        `The time step ${this.dt} is past ${limit}, which the lattice spacing and the fields' masses set. Use a smaller one.`,
        { key: ['dt'] },
      );
    }
    log.info(`Stability: dt = ${this.dt} is ${formatNumber((100 * this.dt) / longest, 2)}% of ${limit}.`);
  }

  get isDue(): boolean {
    return this.services.clock.cycle >= this.nextCheck;
  }

  /** Call between cycles, whenever `isDue`, and at the end. */
  async check(): Promise<void> {
    const { clock, log, energies } = this.services;
    const { warned } = this;
    this.nextCheck = clock.cycle + CYCLES_BETWEEN_CHECKS;
    const at = `At time ${formatNumber(clock.time, 6)}`;
    if (!warned.step) {
      const longest = await this.longestStep();
      warned.step = this.dt >= longest;
      if (warned.step)
        log.warn(
          `${at} the stability limit has fallen to ${formatNumber(longest)}, below dt = ${this.dt}. What follows cannot be trusted.`,
        );
    }
    if (!warned.residual) {
      const { residual = 0 } = await energies.measure();
      warned.residual = Math.abs(residual) > LARGEST_QUIET_RESIDUAL;
      if (warned.residual)
        log.warn(
          `${at} the energy residual is ${formatNumber(residual, 2)}. Unless another method changes the energy, use a smaller dt or a higher order.`,
        );
    }
  }

  /** The error for a step, ending at `time`, whose sums or background were not finite. */
  async blowUp(time: number): Promise<RunError> {
    const { model, kernels } = this.services;
    const squares = model.fields.map(({ name, momentum }) =>
      expr.add(expr.power(expr.field(name), 2), expr.power(expr.field(momentum), 2)),
    );
    const sizes = await kernels.compile({ precision: 64, means: squares }).measure({});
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

  /** dt·a^(α−1)·ω must stay below the order's limit, with ω² = k_eff² + a²⟨∂²U⟩. */
  private async longestStep(): Promise<number> {
    const { model, background, energies } = this.services;
    const a = background.scaleFactor;
    const omega = Math.sqrt(
      this.momentumSquared + a * a * Math.max(0, ...(await energies.curvatures()).filter(Number.isFinite)),
    );
    return stabilityLimit(this.order) / (a ** (model.alpha - 1) * omega);
  }
}
