import { InputError } from '@viola-sim/core';
import { massBetween } from '@viola-sim/model/public';
import type { Model, ScalarField } from '@viola-sim/model/public';
import { eigenstatesOf } from './eigenstates.js';

/** An eigenstate of ∂²U/∂fᵢ∂fⱼ at the homogeneous values. */
export interface MassState {
  readonly curvature: number;
  /** The fields that it is made of, with their components in its unit vector. */
  readonly parts: readonly { readonly field: ScalarField; readonly weight: number }[];
}

/** The states in which the chosen fields have a part. Other fields count only if they mix with these. */
export function massStates(model: Model, chosen: readonly ScalarField[]): MassState[] {
  const { fields } = model;
  const matrix = fields.map(() => fields.map(() => 0));
  const [reached, done] = [new Set(chosen), new Set<ScalarField>()];
  for (const field of reached) {
    const row = fields.indexOf(field);
    for (const other of [field, ...fields.filter((each) => each !== field && !done.has(each))]) {
      const value = model.evaluate(massBetween(model, field, other));
      if (!Number.isFinite(value)) {
        const what = other === field ? `of ${field.name}` : `that mixes ${field.name} and ${other.name}`;
        throw new InputError(`The mass ${what} is not finite at the fields' homogeneous values.`);
      }
      matrix[row][fields.indexOf(other)] = matrix[fields.indexOf(other)][row] = value;
      if (value !== 0) reached.add(other);
    }
    done.add(field);
  }
  return eigenstatesOf(matrix)
    .map(({ eigenvalue, direction }) => ({
      curvature: eigenvalue,
      parts: fields.map((field, index) => ({ field, weight: direction[index] })).filter(({ weight }) => weight !== 0),
    }))
    .filter(({ parts }) => parts.some(({ field }) => chosen.includes(field)));
}

/** Such as "phi", or "0.7071·a − 0.7071·b". */
export function nameOf({ parts }: MassState): string {
  const shown = parts.filter(({ weight }) => Math.abs(weight) >= 5e-5);
  if (shown.length === 1) return shown[0].field.name;
  const terms = shown.map(({ field, weight }) => `${Number(weight.toFixed(4))}·${field.name}`);
  return `The mass eigenstate ${terms.join(' + ').replaceAll('+ -', '− ')}`;
}

/** By field, a state's part in f, its part in π for a unit momentum, and the change of π that goes with that of f. */
export function directionsOf(
  model: Model,
  { parts }: MassState,
): { field: ScalarField; vector: number; covector: number; turn: number }[] {
  const { frame } = model.dynamics;
  if (!frame) return parts.map(({ field, weight }) => ({ field, vector: weight, covector: weight, turn: 0 }));
  return model.fields.map((field) => {
    const [vector, covector, turn] = (['vector', 'covector', 'turn'] as const).map((kind) =>
      parts.reduce((sum, part) => sum + part.weight * model.evaluate(frame[kind](field.name, part.field.name)), 0),
    );
    if (!Number.isFinite(vector + covector + turn))
      throw new InputError("The metric is not positive at the fields' homogeneous values.");
    return { field, vector, covector, turn };
  });
}
