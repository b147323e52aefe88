import { atKey, defineInitial, expr, Fields, Formulas, InputError, Kernels, z } from '@viola-sim/core';
import type { Expr } from '@viola-sim/core';
import { suggest } from '@viola-sim/core/toolkit';

const formulasByField = z.record(z.string(), z.string()).default({});

export const InitialExpression = defineInitial({
  type: 'expression',
  description: 'Sets fields to formulas of x, y, z and the fields, in program units, or adds such formulas to them.',
  options: z
    .object({
      set: formulasByField.describe('New values, by field. All are computed from the values before any of them.'),
      add: formulasByField.describe('What to add, by field, after "set".'),
    })
    .refine(({ set, add }) => Object.keys({ ...set, ...add }).length > 0, 'Give "set" or "add".'),
  refinement: true,
  inject: { fields: Fields, formulas: Formulas, kernels: Kernels },
  create(options, { fields, formulas, kernels }) {
    const stages = (['set', 'add'] as const).map((key) => {
      const values = Object.entries(options[key]).map(([name, text]) =>
        atKey([key, name], (): [string, Expr] => {
          if (!fields.names.includes(name))
            throw new InputError(`There is no field "${name}". ${suggest(name, fields.names)}`);
          return [name, expr.add(key === 'add' ? expr.field(name) : 0, formulas.parse(text))];
        }),
      );
      return {
        key,
        values,
        kernel: kernels.compile({
          precision: 64,
          assign: Object.fromEntries(values),
          means: values.map(([, value]) => value),
        }),
      };
    });
    return {
      apply() {
        for (const { key, values, kernel } of stages.filter((stage) => stage.values.length > 0)) {
          const broken = kernel.run().findIndex((mean) => !Number.isFinite(mean));
          kernel.dispose();
          if (broken >= 0)
            throw new InputError('This formula is not finite at every site.', { key: [key, values[broken][0]] });
        }
      },
    };
  },
});
