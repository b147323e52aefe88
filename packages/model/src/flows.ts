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

const { add, differentiate, multiply, parameter, subtract } = expr;

export type Groups = Record<string, string | Expr>[];

/** The terms of the energy beyond those of canonical scalar fields. */
type Others = Pick<Dynamics, 'inertias' | 'motions' | 'stores'>;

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

class Terms {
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

/** The kicks of p where the potential depends on time or H. Each is an exact flow, in a symmetric order. */
function drivenKicks(terms: Terms, { drives }: Model, lastFlow: string): Groups {
  const { n } = terms;
  const changeAt = (p: string): string => `${terms.hubble(`b - ${lastFlow} * ${p}`, p)} - hubbleStart`;
  return [
    { p: terms.absorbing('p', terms.byHubble('kickHubble - hubbleStart')) },
    { p: `p - impulseBefore / (${n} * b)` },
    { p: terms.absorbing('p', `lead * ${terms.power}`) },
    { p: `p - (impulse - impulseBefore - impulseAfter + fluids) / (${n} * b)` },
    { p: terms.absorbing('p', `(1 - lead) * ${terms.power}`) },
    { p: `p - impulseAfter / (${n} * b)` },
    ...(drives.byHubble
      ? ([
          // Two rounds of Newton's method for the change of H in the whole sub-step.
          { change: 'kickHubble - hubbleStart' },
          { change: `change + (${changeAt('p')} - change) / ${terms.ownShare}` },
          { trial: terms.absorbing('p', terms.byHubble('change + hubbleStart - kickHubble')) },
          { change: `change + (${changeAt('trial')} - change) / ${terms.ownShare}` },
          { p: terms.absorbing('p', terms.byHubble('change + hubbleStart - kickHubble')), hubbleRate: 'change / h' },
        ] as Groups)
      : []),
  ];
}

/**
 * A B C B A: the background's drift, the fields' drift, and the kick. The first two take the share `lead` of the step
 * before the kick, and the rest after it, when a prescribed background has `bEnd` and `pEnd`. It also reads the means of
 * Σπ², `squaresBefore` and `squaresAfter`, and the parts of those that decay on either side of the kick, `lostBefore`
 * and `lostAfter`. Each inertia and motion has two such means too, with its name for `squares`. It gives `driftAfter`,
 * and `stepWork`, the energy that the fields gain from all else.
 *
 * `isKickAlone` leaves all but C out, for a part of the lattice that takes longer steps than the rest. With `isPredicted`,
 * the kick's a is that of the parameter `bAhead`, and the number `miss` keeps its largest relative error.
 */
export function subStepFlow(
  model: Model,
  { isKickAlone = false, isPredicted = false, others = model.dynamics as Others },
): Flow {
  const { alpha, drives } = model;
  const terms = new Terms(model);
  const { n, c, decays, feeds, isDynamic, isPrescribed } = terms;
  const [first, last] = isKickAlone ? ['0', '0'] : ['lead', '(1 - lead)'];
  const [firstFlow, lastFlow] = [first, last].map((share) => `${share} * h * ${n} * ${n} / ${6 * model.mu ** 2}`);
  const middle: Record<string, string> = isPrescribed
    ? { b: 'bMiddle', p: 'pMiddle' }
    : isDynamic
      ? { b: `b - ${firstFlow} * p` }
      : {};
  const end: Record<string, string> = isPrescribed
    ? { b: 'bEnd', p: 'pEnd' }
    : isDynamic
      ? { b: `b - ${lastFlow} * p` }
      : {};
  const isDriven = drives.byTime !== undefined || drives.byHubble !== undefined;
  const dynamicKicks = isDriven ? drivenKicks(terms, model, lastFlow) : [{ p: `p - (impulse + fluids) / (${n} * b)` }];
  const decay = (lost: string): Groups => (feeds ? [{ radiation: `radiation + ${lost} / (2 * a * a)` }] : []);
  const added = `${terms.power} + ${terms.byHubble(isDynamic ? 'change' : terms.prescribedChange)}`;
  const lost = decays ? `a^(${alpha - 3}) * (lostBefore + lostAfter) / 2` : '0';
  return {
    before: [
      { bStart: 'b', pStart: 'p', radiationStart: 'radiation', suppliedStart: 'supplied', ...middle },
      ...(isPredicted ? [{ miss: 'max(miss, abs(bAhead / b - 1))' }, ...terms.scale('bAhead')] : terms.scale()),
      {
        drift: `${first} * lapse / (a * a * a)`,
        driftAfter: `${last} * lapse / (a * a * a)`,
        kickTime: `start + ${first} * h`,
        kickCosmicTime: `cosmicTime + ${first} * lapse`,
        pKick: 'p',
        ...(drives.byHubble && { hubbleStart: terms.hubble('bStart', 'pStart') }),
      },
      // The kick changes H, so a potential that holds H takes it from the last sub-step's rate.
      ...(terms.needsHubble
        ? [{ kickHubble: isDynamic ? `hubbleStart + ${first} * h * hubbleRate` : terms.hubble('b', 'p') }]
        : []),
    ],
    after: [
      {
        othersBefore: multiply(parameter('lead'), terms.movingImpulse(others, 'Before')),
        othersAfter: multiply(subtract(1, parameter('lead')), terms.movingImpulse(others, 'After')),
        othersKick: terms.otherImpulse(others.stores),
      },
      {
        impulseBefore: `${terms.driftImpulse('drift', 'squaresBefore')} + othersBefore`,
        impulseAfter: `${terms.driftImpulse('driftAfter', 'squaresAfter')} + othersAfter`,
      },
      ...decay('lostBefore'),
      {
        impulse: `${terms.kickImpulse} + impulseBefore + impulseAfter + othersKick`,
        fluids: isKickAlone ? '0' : terms.fluidImpulse,
      },
      ...(isDynamic ? dynamicKicks : []),
      ...decay('lostAfter'),
      { stepWork: `impulse * ${-c / 2} * (pKick + p) / (${n} * b) + ${added} - ${lost}` },
      {
        worked: 'worked + stepWork',
        supplied: `supplied + ${added}`,
        ...(!isKickAlone && { cosmicTime: 'cosmicTime + lapse' }),
        ...end,
      },
    ],
  };
}

/**
 * For a stage of a Runge–Kutta scheme: `h` times the rate of each number of the state, under its name and `Change`.
 * It also reads the means `squares`, of Σπ², and `friction`, of ΣΓπ², and those of the inertias and motions by name.
 */
export function rateFlow(model: Model): Flow {
  const { alpha, drives, dynamics, mu } = model;
  const terms = new Terms(model);
  const { n, c, decays, feeds, isDynamic, isPrescribed } = terms;
  // With y = a²H, p = −6μ²·y·a^(n+α−2)/n, and y′ = a^(α+2)·R/6.
  const pChange = dynamics.gravity
    ? `${(-6 * mu ** 2) / n} * b * a^(${alpha}) * lapse * (ricci / 6 + (${n + alpha - 2}) * kickHubble * kickHubble)`
    : `-(impulse + ${terms.fluidImpulse}) / (${n} * b)`;
  const absorbing = (energy: string): Groups => [{ pChange: `pChange + (${energy}) / (${c} * p)` }];
  const dynamicChanges: Groups = [
    { bChange: `${-c} * h * p`, pChange },
    ...(drives.byTime ? absorbing(terms.power) : []),
    ...(drives.byHubble
      ? [
          { change: `kickHubble * (pChange / p - (${1 + alpha / n}) * bChange / b) / ${terms.ownShare}` },
          ...absorbing(terms.byHubble('change')),
        ]
      : []),
  ];
  return {
    before: [
      ...(isPrescribed ? [{ b: 'bMiddle', p: 'pMiddle' }] : []),
      { bStart: 'b', pStart: 'p', radiationStart: 'radiation', suppliedStart: 'supplied' },
      ...terms.scale(),
      {
        drift: 'lapse / (a * a * a)',
        kickTime: 'start',
        kickCosmicTime: 'cosmicTime',
        ...(terms.needsHubble && { kickHubble: terms.hubble('b', 'p') }),
      },
    ],
    after: [
      { others: add(terms.otherImpulse(dynamics.stores), terms.movingImpulse(dynamics, '')) },
      {
        impulse: `${terms.kickImpulse} + ${terms.driftImpulse('drift', 'squares')} + others`,
        lost: decays ? 'lapse * friction' : '0',
      },
      ...(isDynamic ? dynamicChanges : [{ bChange: '0', pChange: '0' }]),
      { suppliedChange: `${terms.power} + ${terms.byHubble(isDynamic ? 'change' : terms.prescribedChange)}` },
      {
        cosmicTimeChange: 'lapse',
        radiationChange: feeds ? 'lost / (a * a)' : '0',
        workedChange: `impulse * ${-c} * p / (${n} * b) + suppliedChange - a^(${alpha - 3}) * lost`,
      },
    ],
  };
}
