import { defineMethod, expr, Formulas, Kernels, Mesh } from 'viola-sim';

export const MethodAllenCahn = defineMethod({
  type: 'allen-cahn',
  description: 'Solves ∂u/∂t = ∇²u + u − u³, whose two phases are u = 1 and u = −1.',
  inject: { mesh: Mesh, formulas: Formulas, kernels: Kernels },
  fields: () => ({ provides: [{ name: 'u', ghosts: 1 }] }),
  create(_, { mesh, formulas, kernels }) {
    // Written once, and compiled to vectorised C that runs on every thread and rank.
    const next = formulas.parse('u + dt * (laplacian(u) + u - u^3)', { dt: expr.parameter('dt') });
    const step = kernels.compile({ assign: { u: next } });
    const fastestRate = 2 + mesh.axes.reduce<number>((total, axis) => total + 4 / mesh.spacing[axis] ** 2, 0);
    return {
      timeStep: () => 1 / fastestRate,
      advance(dt) {
        step.run({ dt });
      },
    };
  },
});
