// The one interface through which anything is added to canonical scalar fields. Methods, outputs and the checks of
// health read it, and know of no gauge field, axion or metric.
import { expr, InputError } from '@viola-sim/core';
import type { Axis, Expr } from '@viola-sim/core';
import type { Model } from './model.js';

export type ByName = Readonly<Record<string, Expr>>;
/** The powers of f* and ω* in a physical unit. */
export type Dimension = readonly [field: number, frequency: number];

export interface Pair {
  readonly name: string;
  readonly momentum: string;
}

/** How one scalar field moves. */
export interface FieldLaw {
  /** Whether it is canonical and neutral, so that its modes are particles. */
  readonly isPlain: boolean;
  /** Its values depend on the gauge, and so tell nothing of the resolution. */
  readonly isRedundant?: boolean;
  /** a³·df/dt in cosmic time, where that is not π. A Motion then moves it. */
  readonly velocity?: Expr;
  /** Γ, per unit of cosmic time. */
  readonly friction?: Expr;
  /** ∇²f, and a formula whose mean is −⟨(∇f)²⟩, both over the stencil's `weight`. They may read the lets. */
  readonly differences: Expr;
  readonly tension: Expr;
  /** The local (∇f)², and a formula with the same mean that reads fewer sites. */
  readonly gradientSquared: Expr;
  readonly gradientSquaredForMean: Expr;
  /** What stands for ∂ᵢf∂ⱼf in the waves' source, given the plain derivative. It may read the lets. */
  stress?(i: Axis, j: Axis, slope: (name: string, axis: Axis) => Expr): Expr;
}

/** A term of the energy density: a lattice mean times `weight`, which is a formula of the scale factor. */
export interface Term {
  /** Loops name their numbers after it. */
  readonly name: string;
  readonly weight: Expr;
}

/** The term ½ΣP². Its `pairs` drift in straight lines. */
export interface Inertia extends Term {
  readonly momenta: readonly string[];
  readonly pairs: readonly Pair[];
}

/** A term that holds no momentum. Its value may read the lets. */
export interface Store extends Term {
  readonly value: Expr;
}

/** A flow that is no straight drift. In cosmic time, its arrays change at a³·weight times `rates`. */
export interface Motion extends Term {
  /** Twice its term, unless an Inertia has that. Only such a motion may change momenta. */
  readonly square?: Expr;
  readonly lets: ByName;
  readonly rates: ByName;
  /** The arrays after these changes, where they are not simply added. */
  moved?(changes: ByName): ByName;
}

/** A column of the energy table. */
export interface Share {
  readonly column: string;
  readonly term: Term;
  readonly value: Expr;
}

/** A law that must hold at every site. Its column is √(⟨square⟩/⟨scale⟩). */
export interface Constraint {
  readonly column: string;
  readonly square: Expr;
  readonly scale: Expr;
}

/** A quantity whose spectrum is `weight` times the sum of those of some derived fields. */
export interface Vector {
  readonly name: string;
  readonly components: readonly string[];
  readonly weight: Expr;
  /** For one helicity alone. Component i lies `offset` half-sites further along axis i than along the others. */
  readonly helicity?: { readonly sign: 1 | -1; readonly offset: 1 | -1 };
}

/** In place of the Friedmann equations. Its formulas hold `means` as parameters. */
export interface Gravity {
  readonly means: ByName;
  readonly ricci: Expr;
  /** The first H, which also holds the parameter `density`: ρ at H = 0. */
  readonly hubble: Expr;
}

/** An orthonormal frame in field space, by a field and the field that numbers the frame's vector. */
export interface Frame {
  /** A step along that vector changes f by `vector`, and π by `turn`. A momentum along it is `covector`. */
  vector(field: string, along: string): Expr;
  covector(field: string, along: string): Expr;
  turn(field: string, along: string): Expr;
  /** The covariant ∂²U between two of its vectors. */
  mass(first: string, second: string): Expr;
}

/** What a Check is told besides its means. */
export interface Circumstances {
  readonly isFirst: boolean;
  readonly bits: number;
  readonly scaleFactor: number;
  /** The sum of the magnitudes of the energy density's parts. */
  readonly energy: number;
  /** The most that the drawn vacuum gives a²Σ⟨(∇f)²⟩. */
  readonly vacuumGradient: number;
  /** The largest value that this check has passed to it in the run. */
  readonly peak: (value: number) => number;
}

/** A check of health. Its means may read the lets. */
export interface Check {
  readonly code: string;
  /** One finding is reported for each. */
  readonly topic: string;
  readonly means: readonly Expr[];
  judge(means: readonly number[], circumstances: Circumstances): string | undefined;
}

/** What a plugin may count on: a one-site solution, an exact split, canonical fields alone, or arrays that interpolate. */
export type Need = 'oneSite' | 'split' | 'plain' | 'smooth';

export interface Dynamics {
  /** By scalar field. */
  readonly laws: Readonly<Record<string, FieldLaw>>;
  /** Further arrays, with their first values, and derived fields. */
  readonly arrays: readonly { readonly name: string; readonly start: number; readonly dimension: Dimension }[];
  readonly derived: readonly { readonly name: string; readonly formula: Expr; readonly dimension: Dimension }[];
  readonly inertias: readonly Inertia[];
  readonly motions: readonly Motion[];
  readonly stores: readonly Store[];
  /** Values at each site for the kick's stage. */
  readonly lets: ByName;
  /** By momentum, a further −∂ρ/∂q. It may read the lets. */
  readonly forces: ByName;
  /** Further parts of the waves' source, from the momenta in the middle of the kick. */
  readonly stresses: readonly ((i: Axis, j: Axis, momentum: (name: string) => Expr) => Expr)[];
  /** Further candidates for the largest mass². */
  readonly masses: readonly Expr[];
  readonly shares: readonly Share[];
  readonly constraints: readonly Constraint[];
  readonly vectors: readonly Vector[];
  readonly checks: readonly Check[];
  readonly gravity?: Gravity;
  readonly frame?: Frame;
  /** What the potential has been multiplied by, to hold the cores of defects open. */
  readonly coreFactor: Expr;
  /** By need, the feature that denies it. */
  readonly obstacles: Readonly<Partial<Record<Need, string>>>;
}

export const SCALE_FACTOR = expr.parameter('scaleFactor');

/** Refuses `subject` by name if the model does not meet its need. */
export function demand({ dynamics }: Model, need: Need, subject: string, remedy = ''): void {
  const obstacle = dynamics.obstacles[need];
  if (obstacle) throw new InputError(`${subject} does not work with ${obstacle}. ${remedy}`.trimEnd());
}
