// What an extension of the model starts from, and works with.
import { expr, InputError } from '@viola-sim/core';
import type { Expr, Mesh } from '@viola-sim/core';
import { isInputError } from '@viola-sim/core/toolkit';
import type { ByName, Dynamics, FieldLaw } from './dynamics.js';
import type { Model, ScalarField } from './model.js';
import type { ModelOptions } from './options.js';
import type { Stencil } from './stencil.js';

export interface ExtensionContext {
  readonly options: ModelOptions;
  readonly mesh: Mesh;
  /** Reads a pure number that depends on the physical fields. */
  readonly readFactor: (text: string) => Expr;
}

/** Returns the model as it is, unless the options ask for its feature. */
export type Extension = (model: Model, context: ExtensionContext) => Model;

export function plainDynamics(fields: readonly ScalarField[], stencil: Stencil): Dynamics {
  const laws = fields.map(({ name, decayRate }): [string, FieldLaw] => {
    const value = expr.field(name);
    const differences = stencil.differences(value);
    return [
      name,
      {
        isPlain: true,
        friction: decayRate > 0 ? expr.constant(decayRate) : undefined,
        differences,
        tension: expr.multiply(value, differences),
        gradientSquared: stencil.gradientSquared(value),
        gradientSquaredForMean: stencil.gradientSquaredForMean(value),
      },
    ];
  });
  return {
    laws: Object.fromEntries(laws),
    arrays: [],
    derived: [],
    inertias: [],
    motions: [],
    stores: [],
    lets: {},
    forces: {},
    stresses: [],
    masses: [],
    shares: [],
    constraints: [],
    vectors: [],
    checks: [],
    coreFactor: expr.constant(1),
    obstacles: {},
  };
}

/** The model with these added: lists grow, and entries by name join those that it has. */
export function withDynamics(model: Model, added: Partial<Dynamics>): Model {
  const joined = Object.entries<unknown>(added).map(([key, value]): [string, unknown] => {
    const before: unknown = model.dynamics[key as keyof Dynamics];
    if (Array.isArray(value)) return [key, (before as unknown[]).concat(value)];
    const isByName = ['laws', 'lets', 'forces', 'obstacles'].includes(key);
    return [key, isByName ? { ...(before as object), ...(value as object) } : value];
  });
  return { ...model, dynamics: { ...model.dynamics, ...Object.fromEntries(joined) } };
}

/** The homogeneous f and π that the config gives, and the first values of the further arrays, by name. */
export function firstValuesOf({ fields, dynamics }: Model): Record<string, number> {
  return Object.fromEntries([
    ...fields.map(({ momentum, initialMomentum }) => [momentum, initialMomentum] as const),
    ...fields.map(({ name, initialValue }) => [name, initialValue] as const),
    ...dynamics.arrays.map(({ name, start }) => [name, start] as const),
  ]);
}

/** The formula with these lets written out, for a kernel that lacks them. */
export function writtenOut(formula: Expr, lets: ByName, mesh: Mesh): Expr {
  return expr.substitute(formula, (leaf) =>
    leaf.kind === 'field' && Object.hasOwn(lets, leaf.name)
      ? expr.shift(writtenOut(lets[leaf.name], lets, mesh), leaf.offset, mesh.spacing)
      : undefined,
  );
}

/** An error at a key of the `model` section. */
export function refusal(message: string, ...key: string[]): InputError {
  return new InputError(message, { path: ['model', ...key] });
}

/** Places the errors of `action` at such a key. */
export function atModelKey<T>(key: readonly string[], action: () => T): T {
  try {
    return action();
  } catch (error) {
    throw isInputError(error) ? refusal(error.problems[0].message, ...key) : error;
  }
}
