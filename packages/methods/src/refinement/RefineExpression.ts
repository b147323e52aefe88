import { atKey, defineRefine, Formulas, Mesh, z } from '@viola-sim/core';
import { criterionOptions, leastSpacing } from './shared.js';

export const RefineExpression = defineRefine({
  type: 'expression',
  description: 'Marks where a formula of your own is large.',
  options: z.object({
    value: z.string().describe("A formula of the fields, x, y, z, and spacing, which is the level's least Δ."),
    above: criterionOptions.above,
  }),
  inject: { formulas: Formulas, mesh: Mesh },
  create: ({ value, above }, { formulas, mesh }) => ({
    above,
    value: atKey(['value'], () => formulas.parse(value, { spacing: leastSpacing(mesh) })),
  }),
});
