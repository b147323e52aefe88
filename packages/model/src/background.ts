import { Clock, defineService, State, token } from '@viola-sim/core';
import type { BackgroundState } from './background-state.js';
import type { SubStep } from './composition.js';
import { hostFlow } from './host-flow.js';
import type { Sweep } from './host-flow.js';
import { Model } from './model.js';
import { afterPowerLaw } from './power-law.js';

/** What is settled at the start of a run. */
interface Origin {
  time: number;
  scaleFactor: number;
  hubble: number;
  /** ρ, against which the residual is taken where there is no expansion. */
  energy: number;
}

/** The scale factor and its rate of change, in program units. */
export class Universe {
  state: BackgroundState;
  origin: Origin;
  /** An Initial plugin has set a and a′, so they are not to be solved for. */
  isImposed = false;
  private readonly model: Model;
  private readonly n: number;

  constructor(model: Model) {
    const { scaleFactor, cosmicTime, radiation } = model.expansion;
    this.model = model;
    this.n = (3 - model.alpha) / 2;
    this.state = {
      b: scaleFactor ** this.n,
      p: 0,
      cosmicTime,
      radiation,
      supplied: 0,
      worked: 0,
      hubbleRate: 0,
      ricci: 0,
    };
    this.origin = { time: 0, scaleFactor, hubble: 0, energy: 0 };
  }

  get scaleFactor(): number {
    return this.state.b ** (1 / this.n);
  }

  /** a′, the derivative in program time. */
  get scaleFactorRate(): number {
    const { b, p } = this.state;
    return (-this.n * p * this.scaleFactor) / (6 * this.model.mu ** 2 * b) + 0;
  }

  get hubble(): number {
    return this.scaleFactorRate / this.scaleFactor ** (1 + this.model.alpha);
  }

  get cosmicTime(): number {
    return this.state.cosmicTime;
  }

  /** Undefined unless the config gives the initial redshift. */
  get redshift(): number | undefined {
    const { redshift, scaleFactor } = this.model.expansion;
    return redshift === undefined ? undefined : ((1 + redshift) * scaleFactor) / this.scaleFactor - 1;
  }

  copy(): Universe {
    return Object.assign(new Universe(this.model), { state: { ...this.state }, origin: { ...this.origin } });
  }

  set(scaleFactor: number, hubble: number): void {
    const { alpha, mu } = this.model;
    this.state.b = scaleFactor ** this.n;
    this.state.p = (-6 * mu ** 2 * this.state.b * hubble * scaleFactor ** alpha) / this.n;
  }

  /** Starts the run at `time` with energy density ρ. Unless it is imposed or prescribed, H follows from 3μ²H² = ρ. */
  begin(time: number, energy: number): void {
    const { expansion, mu } = this.model;
    const { scaleFactor } = this;
    if (!this.isImposed)
      this.set(
        scaleFactor,
        expansion.type === 'none' ? 0 : (expansion.hubble ?? Math.sqrt(Math.max(0, energy) / 3) / mu),
      );
    this.origin = { time, scaleFactor, hubble: this.hubble, energy };
  }

  /** Moves a prescribed background to `time`. */
  prescribe(time: number): void {
    const { expansion, alpha } = this.model;
    if (expansion.type !== 'power-law') return;
    const { scaleFactor, hubble } = afterPowerLaw({ w: expansion.w, alpha }, this.origin, time - this.origin.time);
    this.set(scaleFactor, hubble);
  }

  /** What a prescribed background has at the kick and at the end of a sub-step. It is left at the end. */
  prescribedIn(start: number, h: number, lead: number): Record<string, number> {
    if (this.model.expansion.type !== 'power-law') return {};
    this.prescribe(start + lead * h);
    const { b: bMiddle, p: pMiddle } = this.state;
    this.prescribe(start + h);
    return { bMiddle, pMiddle, bEnd: this.state.b, pEnd: this.state.p };
  }

  /** Takes a sub-step of `dt`, from the time `start`. Returns the energy that the fields gain from all else. */
  step(start: number, dt: number, { weight, lead }: SubStep, sweep: Sweep): number {
    const h = weight * dt;
    const given = { h, lead, start };
    if (this.model.expansion.type === 'power-law') Object.assign(given, this.copy().prescribedIn(start, h, lead));
    return hostFlow(this.model, false)(this.state, given, sweep);
  }

  /** Only the kick, at this instant, for a part of the lattice that takes longer steps than the rest. */
  kick(time: number, h: number, sweep: Sweep): number {
    const { b, p } = this.state;
    return hostFlow(this.model, true)(
      this.state,
      { h, lead: 0.5, start: time, bMiddle: b, pMiddle: p, bEnd: b, pEnd: p },
      sweep,
    );
  }
}

/** The run's own universe. */
export type Background = Universe;
export const Background = token<Background>('Background');

export const backgroundService = defineService({
  token: Background,
  inject: { model: Model, state: State, clock: Clock },
  create({ model, state, clock }) {
    const universe = new Universe(model);
    state.register('background', {
      continuous: true,
      save: () => universe.state,
      restore: (saved: BackgroundState) => void (universe.state = { ...universe.state, ...saved }),
    });
    state.register('background origin', {
      save: () => universe.origin,
      restore: (saved: Origin) => void (universe.origin = saved),
    });
    defineClockVariables(clock, model, universe);
    if (model.dynamics.gravity) clock.defineNumber('ricci', () => universe.state.ricci);
    return universe;
  },
});

/** The bounds rest on H never rising, and on its falling no faster than a⁻³, as for any w from −1 to 1. */
function defineClockVariables(clock: Clock, { alpha, expansion }: Model, universe: Universe): void {
  const isStatic = expansion.type === 'none';
  /** At constant H, ∫ a^(−α) dt_cosmic over a span of cosmic time; for α < 0 the present rate is the bound. */
  const timeFor = (span: number): number => {
    const exponent = alpha * universe.hubble * span;
    return (exponent > 0 ? (-Math.expm1(-exponent) / exponent) * span : span) / universe.scaleFactor ** alpha;
  };
  const timeToGrow = (efolds: number): number => (isStatic ? Infinity : timeFor(efolds / universe.hubble));
  const steepest = Math.max(3, 1.5 * (1 + expansion.w));
  clock.define({
    name: 'scaleFactor',
    direction: 1,
    exactLists: true,
    value: () => universe.scaleFactor,
    soonest: (a) => timeToGrow(Math.log(a / universe.scaleFactor)),
  });
  clock.define({
    name: 'hubble',
    direction: -1,
    value: () => universe.hubble,
    soonest: (hubble) => (hubble > 0 ? timeToGrow(Math.log(universe.hubble / hubble) / steepest) : Infinity),
  });
  clock.define({
    name: 'cosmicTime',
    direction: 1,
    value: () => universe.cosmicTime,
    soonest: (time) => timeFor(time - universe.cosmicTime),
  });
  if (expansion.redshift === undefined) return;
  const redshift = (): number => universe.redshift as number;
  clock.define({
    name: 'redshift',
    direction: -1,
    exactLists: true,
    value: redshift,
    soonest: (z) => (z > -1 ? timeToGrow(Math.log((1 + redshift()) / (1 + z))) : Infinity),
  });
}
