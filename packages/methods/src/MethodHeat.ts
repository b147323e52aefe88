import { defineMethod, expr, Kernels, laplacian, Mesh, z } from '@viola-sim/core';

export const MethodHeat = defineMethod({
  type: 'heat',
  description: 'Solves ∂T/∂t = κ∇²T by forward Euler steps, under any boundaries. It needs no model.',
  options: z.object({
    field: z.string().default('temperature').describe('The field that it provides and evolves.'),
    diffusivity: z.number().positive().default(1).describe('κ.'),
    courant: z
      .number()
      .positive()
      .max(1)
      .default(0.5)
      .describe('The step that it proposes, as a share of the stability limit.'),
  }),
  refinement: true,
  inject: { mesh: Mesh, kernels: Kernels },
  fields: ({ field }) => ({ provides: [{ name: field, ghosts: 1 }], onDemand: true }),
  create({ field, diffusivity, courant }, { mesh, kernels }) {
    const value = expr.field(field);
    const next = expr.add(value, expr.multiply(diffusivity, expr.parameter('dt'), laplacian(value, mesh)));
    const step = kernels.compile({ assign: { [field]: next }, interface: 'flux' });
    const limit =
      1 / (2 * diffusivity * mesh.axes.reduce<number>((total, axis) => total + mesh.finestSpacing[axis] ** -2, 0));
    return {
      timeStep: () => courant * limit,
      advance: (dt) => void step.run({ dt }),
    };
  },
});
