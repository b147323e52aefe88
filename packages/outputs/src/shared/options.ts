import { atKey, InputError, outputName, z } from '@viola-sim/core';
import type { Fields, Formulas } from '@viola-sim/core';
import type { Model } from '@viola-sim/methods/model';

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

/** The names that a `fields` option selects, checked. */
export function selectFields(
  chosen: readonly string[] | undefined,
  { model, fields, formulas }: { model: Model | undefined; fields: Fields; formulas: Formulas },
): readonly string[] {
  if (!chosen) return model?.fields.map(({ name }) => name) ?? fields.names;
  for (const [index, name] of chosen.entries()) {
    atKey(['fields', index], () => {
      if (chosen.indexOf(name) < index) throw new InputError(`"${name}" is listed twice.`);
      formulas.of(name);
    });
  }
  return chosen;
}
