import type { Axis, Expr, Mesh } from '@viola-sim/core';
import type { ByName, Dynamics, Motion, Pair } from '../dynamics.js';

export interface GroupSetup {
  readonly name: string;
  /** e = g·f* / ω*. */
  readonly coupling: number;
  readonly mesh: Mesh;
  /** That of the electric energy. */
  readonly weight: Expr;
}

/** One gauge field in the temporal gauge. Link i at x runs to x + i. A list of values goes by colour. */
export interface GaugeField {
  readonly name: string;
  readonly isAbelian: boolean;
  /** The factor before its generators, for a unit charge. */
  readonly unitCharge: number;
  readonly arrays: Dynamics['arrays'];
  /** The names of the canonical momenta, by axis and colour. */
  readonly momenta: readonly (readonly string[])[];
  /** How its links follow the electric field. */
  readonly pairs: readonly Pair[];
  readonly motions: readonly Motion[];
  readonly lets: ByName;
  /** E along an axis, from the canonical momentum there. */
  electric(axis: Axis, momentum: Expr): Expr;
  /** F_ij and the plaquette's energy, for i < j. They may read the lets. */
  strength(i: Axis, j: Axis): Expr[];
  plaquette(i: Axis, j: Axis): Expr;
  /** A value in the algebra, carried here from the next site along an axis, or for `side` = −1 from the one before. */
  carried(values: readonly Expr[], axis: Axis, side: 1 | -1): Expr[];
  /** By colour, how the components of a multiplet change under a small turn. */
  generators(z: readonly Expr[]): Expr[][];
}

export function linkName(name: string, axis: Axis): string {
  return `${name}_${'xyz'[axis]}`;
}
