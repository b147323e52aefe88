import { atKey, defineMethod, expr, Formulas, Kernels, Log, pluginEntry, Plugins, z } from '@viola-sim/core';

export const MethodPoisson = defineMethod({
  type: 'poisson',
  description: 'Solves ∇²u = source at the start and in each cycle. It proposes no time step.',
  options: z.object({
    field: z.string().default('potential').describe('The field u that it provides, beside <field>_source.'),
    source: z.string().describe('A field, or a formula of the fields and x, y, z.'),
    solver: pluginEntry().default('cg').describe('A Solver plugin: its type, or { type, ...options }.'),
  }),
  refinement: true,
  inject: { formulas: Formulas, kernels: Kernels, plugins: Plugins, log: Log },
  // Its fields follow from the others, so it can be added at a restart.
  fields: ({ field }) => ({
    provides: [
      { name: field, ghosts: 1, optional: true },
      { name: `${field}_source`, optional: true },
    ],
    onDemand: true,
  }),
  async create(options, { formulas, kernels, plugins, log }) {
    const problem = { unknown: options.field, source: `${options.field}_source` };
    const formula = atKey(['source'], () => formulas.parse(options.source));
    if (expr.fieldsOf(formula).includes(problem.unknown))
      log.warn(
        `The source of poisson holds ${problem.unknown}, the field that it solves for. Each solve takes the last solution there, so the result need not satisfy the equation.`,
      );
    const fillSource = kernels.compile({ precision: 64, assign: { [problem.source]: formula } });
    const solver = await plugins.create('solver', options.solver, ['solver']);
    let isRestored = false;

    async function solve(): Promise<void> {
      await fillSource.sweep();
      await solver.solve(problem);
    }

    return {
      // Solving again would change a restored solution's last bits.
      start: () => (isRestored ? undefined : solve()),
      // Once for the methods listed after it, and once for the instant that outputs see.
      advance: solve,
      afterCycle: solve,
      save: () => true,
      restore: () => void (isRestored = true),
    };
  },
});
