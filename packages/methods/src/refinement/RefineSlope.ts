import { defineRefine, derivative, expr, Mesh, z } from '@viola-sim/core';
import { criterionOptions, FIELD_SERVICES, largestOf, leastSpacing } from './shared.js';

const { add, call, multiply, power } = expr;

export const RefineSlope = defineRefine({
  type: 'slope',
  description: 'Marks where Δ·|∇f| of a field is large, by centred differences.',
  options: z.object(criterionOptions),
  inject: { ...FIELD_SERVICES, mesh: Mesh },
  create({ fields, above }, services) {
    const { mesh } = services;
    const value = largestOf(fields, services, (each) =>
      call('sqrt', add(...mesh.axes.map((axis) => power(derivative(each, axis, mesh), 2)))),
    );
    return { above, value: multiply(leastSpacing(mesh), value) };
  },
});
