// The background's part of a step, as assignments to numbers before and after a sweep of the fields. They run in a
// method's loop, on a GPU too, and on the host for `Universe`.
//
// With b = aⁿ, n = (3 − α)/2 and c = n²/6μ², the Hamiltonian is −c·p²/2 + a^(α+3)·ρ, and the Friedmann equation says
// that it is zero. An `impulse` is a·∂/∂a of a part of it, times the step. Energies are in its units.
import { expr } from '@viola-sim/core';
import type { Expr } from '@viola-sim/core';
import { SCALE_FACTOR } from './dynamics.js';
import type { Dynamics, Term } from './dynamics.js';
import type { Model } from './model.js';

const { add, differentiate, multiply, parameter } = expr;

export type Groups = Record<string, string | Expr>[];

/** The terms of the energy beyond those of canonical scalar fields. */
export type Others = Pick<Dynamics, 'inertias' | 'motions' | 'stores'>;

/**
 * `before` reads the state, the step `h` and the time at its `start`, and for a prescribed background `bMiddle` and
 * `pMiddle` at the kick. It gives the sweep `drift`, `gradientKick`, `potentialKick` and `lapse`. `after` reads the
 * sweep's means `potential` and `tension`, those of the model's drives, those of its stores by name, and those that
 * each scheme names.
 */
export interface Flow {
  readonly before: Groups;
  readonly after: Groups;
}

const AT_KICK: Readonly<Record<string, string>> = {
  time: 'kickTime',
  cosmicTime: 'kickCosmicTime',
  scaleFactor: 'a',
  hubble: 'kickHubble',
};

/** A formula of the model's, on the background that a sweep's kick sees. */
export function atKick(formula: Expr): Expr {
  return expr.substitute(formula, (leaf) =>
    leaf.kind === 'parameter' && Object.hasOwn(AT_KICK, leaf.name) ? expr.parameter(AT_KICK[leaf.name]) : undefined,
  );
}

export function hasFriction({ dynamics }: Model): boolean {
  return Object.values(dynamics.laws).some(({ friction }) => friction);
}

/** The formulas that both kinds of step are made of. */
export class Terms {
  readonly n: number;
  readonly c: number;
  /** Whether any field has friction, and whether that feeds the radiation. */
  readonly decays: boolean;
  readonly feeds: boolean;
  readonly needsHubble: boolean;
  readonly isDynamic: boolean;
  readonly isPrescribed: boolean;
  private readonly model: Model;

  constructor(model: Model) {
    this.model = model;
    this.n = (3 - model.alpha) / 2;
    this.c = (this.n * this.n) / (6 * model.mu ** 2);
    this.decays = hasFriction(model);
    this.feeds = model.fields.some(({ decayRate }) => decayRate > 0);
    this.needsHubble = Boolean(model.drives.byHubble ?? model.dynamics.gravity) || this.decays !== this.feeds;
    this.isDynamic = model.expansion.type === 'friedmann';
    this.isPrescribed = model.expansion.type === 'power-law';
  }

  hubble(b: string, p: string): string {
    return `(${-this.c / this.n} * (${p}) * (${b})^(${-1 - this.model.alpha / this.n}))`;
  }

  scale(b = 'b'): Groups {
    return [
      { a: `${b}^${1 / this.n}` },
      { lapse: `h * a^(${this.model.alpha})` },
      { gradientKick: 'lapse * a', potentialKick: 'lapse * a * a * a' },
    ];
  }

  get kickImpulse(): string {
    const { alpha, stencil, drives } = this.model;
    const plain = `${alpha + 3} * potentialKick * potential + ${(-(alpha + 1) / 2) * stencil.weight} * gradientKick * tension`;
    return drives.byScale ? `${plain} + potentialKick * byScale` : plain;
  }

  driftImpulse(drift: string, squares: string): string {
    return `${(this.model.alpha - 3) / 2} * ${drift} * ${squares}`;
  }

  /** That of some further terms over the whole step, from the means that have their names and this ending. */
  otherImpulse(terms: readonly Term[], ending = ''): Expr {
    const parts = terms.map(({ name, weight }) => {
      const slope = add(
        multiply(this.model.alpha + 3, weight),
        multiply(SCALE_FACTOR, differentiate(weight, 'scaleFactor')),
      );
      return multiply(atKick(slope), parameter(name + ending));
    });
    return multiply(parameter('potentialKick'), add(...parts));
  }

  /** The same for those that hold momenta, whose means are twice the terms. */
  movingImpulse({ inertias, motions }: Others, ending: string): Expr {
    return multiply(0.5, this.otherImpulse([...inertias, ...motions.filter(({ square }) => square)], ending));
  }

  get fluidImpulse(): string {
    const { alpha, expansion } = this.model;
    return `lapse * (${alpha - 1} * radiation / a + ${alpha * expansion.matter})`;
  }

  /** The energy that the potential's own dependence on time adds. */
  get power(): string {
    return this.model.drives.byTime ? 'potentialKick * byTime' : '0';
  }

  /** The same for its dependence on H, which changes by this much. */
  byHubble(change: string): string {
    return this.model.drives.byHubble ? `potentialKick / h * byHubble * (${change})` : '0';
  }

  get prescribedChange(): string {
    return `${-1.5 * (1 + this.model.expansion.w)} * kickHubble * kickHubble * lapse`;
  }

  /** Of a change in H, the part that is not the potential's own answer to it. */
  get ownShare(): string {
    return `(1 - byHubble / (${6 * this.model.mu ** 2} * kickHubble))`;
  }

  /** The p at which the Friedmann equation still holds once this energy has been added. */
  absorbing(p: string, energy: string): string {
    return `(${p} > 0 ? 1 : -1) * sqrt(max(0, ${p} * ${p} + ${2 / this.c} * (${energy})))`;
  }
}
