import { expr } from '@viola-sim/core';
import type { Expr, Formulas } from '@viola-sim/core';
import { localMotion, multipletPotential, ownPotential } from './energies.js';
import { chooseFields } from './model.js';
import type { Model, ScalarField } from './model.js';
import { abs2Name, normSquared } from './multiplets.js';

const { add, multiply } = expr;

export function defineDerivedFields(model: Model, formulas: Formulas): void {
  const { fields, multiplets, potential, dynamics } = model;
  const motionOf = (some: readonly ScalarField[]): Expr => add(...some.map((field) => localMotion(model, field)));
  formulas.define('energy_density', () =>
    add(motionOf(fields), potential, ...dynamics.shares.map(({ term, value }) => multiply(term.weight, value))),
  );
  for (const field of fields)
    formulas.define(`${field.name}_energy_density`, () => add(motionOf([field]), ownPotential(model, field)));
  for (const multiplet of multiplets.filter(({ type }) => type !== 'real')) {
    const { name } = multiplet;
    formulas.define(abs2Name(name), () => multiply(0.5, normSquared(multiplet)));
    formulas.define(`${name}_energy_density`, () =>
      add(motionOf(chooseFields(model, [name])), multipletPotential(model, multiplet)),
    );
  }
  for (const { name, formula } of dynamics.derived) formulas.define(name, () => formula);
}
