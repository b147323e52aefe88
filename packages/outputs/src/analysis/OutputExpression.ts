import { atKey, defineOutput, Formulas, Kernels, RunFolder, z } from '@viola-sim/core';
import { fileOption } from '../shared/options.js';

export const OutputExpression = defineOutput({
  type: 'expression',
  description: 'The lattice means of your own formulas.',
  options: z.object({
    file: fileOption('expression.csv'),
    columns: z
      .record(z.string().min(1), z.string())
      .refine((columns) => Object.keys(columns).length > 0, 'Name at least one column.')
      .describe('A formula of the fields, in program units, for each column.'),
  }),
  refinement: true,
  inject: { formulas: Formulas, kernels: Kernels, folder: RunFolder },
  fields: () => ({ onDemand: true }),
  create({ file, columns }, { formulas, kernels, folder }) {
    const means = Object.entries(columns).map(([name, text]) => atKey(['columns', name], () => formulas.parse(text)));
    const kernel = atKey(['columns'], () => kernels.compile({ precision: 64, means }));
    const table = atKey(['columns'], () => folder.table(file, Object.keys(columns)));
    return {
      write: async () => table.append(await kernel.measure()),
      dispose: () => kernel.dispose(),
    };
  },
});
