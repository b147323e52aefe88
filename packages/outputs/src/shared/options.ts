import { atKey, InputError, outputName, z } from '@viola-sim/core';
import type { Fields, Formulas, Mesh } from '@viola-sim/core';
import { suggest } from '@viola-sim/core/toolkit';
import { chooseFields } from '@viola-sim/model/public';
import type { Model, ScalarField } from '@viola-sim/model/public';

export function fileOption(name: string): z.ZodDefault<z.ZodString> {
  return outputName().default(name).describe("The file's name in the run's folder.");
}

export const fieldsOption = z
  .array(z.string())
  .min(1)
  .optional()
  .describe("Fields or derived fields. The default is the model's fields, or all where there is no model.");

export const unitsOption = z
  .enum(['program', 'physical'])
  .default('program')
  .describe('The units of the columns after cycle and time.');

function refuseRepeats(names: readonly string[]): void {
  const index = names.findIndex((name, at) => names.indexOf(name) < at);
  if (index >= 0) throw new InputError(`"${names[index]}" is listed twice.`, { key: ['fields', index] });
}

/** The names that a `fields` option selects, checked. A multiplet stands for its components. `others` may be named too. */
export function selectFields(
  chosen: readonly string[] | undefined,
  { model, fields, formulas }: { model: Model | undefined; fields: Fields; formulas: Formulas },
  others: readonly string[] = [],
): readonly string[] {
  if (!chosen) return model?.fields.map(({ name }) => name) ?? fields.names;
  refuseRepeats(chosen);
  const names = chosen.flatMap((name, index) => {
    const multiplet = model?.multiplets.find((each) => each.name === name);
    if (!multiplet && !others.includes(name)) atKey(['fields', index], () => formulas.of(name));
    return multiplet?.components ?? name;
  });
  return [...new Set(names)];
}

/** For a `fields` option that can name only the model's own. */
export function selectModelFields(chosen: readonly string[] | undefined, model: Model): ScalarField[] {
  refuseRepeats(chosen ?? []);
  return [...new Set(chooseFields(model, chosen))];
}

/** The same, for those whose modes are particles. */
export function selectPlainFields(chosen: readonly string[] | undefined, model: Model): ScalarField[] {
  const all = selectModelFields(chosen, model);
  const plain = all.filter(({ name }) => model.dynamics.laws[name].isPlain);
  const other = all.find((field) => !plain.includes(field));
  if (other && (chosen || plain.length === 0))
    throw new InputError(`${other.name} is charged or has a metric, so its modes are not particles.`, {
      key: ['fields'],
    });
  return plain;
}

/** The bytes in which a derived field is worked out, if any of these is one. */
export function scratchMemory(
  names: readonly string[],
  { mesh, formulas }: { mesh: Mesh; formulas: Formulas },
): number {
  return names.some((name) => formulas.derivedNames.includes(name))
    ? mesh.block.size.reduce((bytes, sites) => bytes * sites, 8)
    : 0;
}

export const rangeSchema = z
  .tuple([z.number(), z.number()])
  .refine(([lower, upper]) => lower < upper, 'The first value must be below the second.');
export type Range = z.output<typeof rangeSchema>;

/** One range for all fields, or ranges by field. */
export const rangesSchema = z.union([rangeSchema, z.record(z.string(), rangeSchema)]).optional();

/** Checks a `range` option, and returns the function that gives a field's range, if it has one. */
export function selectRanges(
  ranges: z.output<typeof rangesSchema>,
  names: readonly string[],
): (name: string) => Range | undefined {
  if (!ranges || Array.isArray(ranges)) return () => ranges;
  const stray = Object.keys(ranges).find((name) => !names.includes(name));
  if (stray !== undefined)
    throw new InputError(`"${stray}" is not a field of this output. ${suggest(stray, new Set(names))}`, {
      key: ['range', stray],
    });
  return (name) => (Object.hasOwn(ranges, name) ? ranges[name] : undefined);
}
