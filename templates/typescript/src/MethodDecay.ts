import { defineMethod, expr, Formulas, Kernels, z } from 'viola-sim';

/** du/dt = −rate·u, by the midpoint rule. Put your own equation in its place. */
export const MethodDecay = defineMethod({
  type: 'my-plugin-decay',
  description: 'Lets the field u decay.',
  options: z.object({
    rate: z.number().positive().default(1).describe('The decay rate.'),
    dt: z.number().positive().default(0.01).describe('The time step.'),
  }),
  inject: { formulas: Formulas, kernels: Kernels },
  fields: () => ({ provides: ['u'] }),
  create(options, { formulas, kernels }) {
    const names = { rate: expr.constant(options.rate), dt: expr.parameter('dt') };
    const step = kernels.compile({ assign: { u: formulas.parse('u - dt * rate * (u - dt / 2 * rate * u)', names) } });
    return {
      timeStep: () => options.dt,
      advance(dt) {
        step.run({ dt });
      },
    };
  },
});
