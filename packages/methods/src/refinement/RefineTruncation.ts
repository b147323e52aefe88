import { defineRefine, expr, Mesh, neighbour, z } from '@viola-sim/core';
import { criterionOptions, FIELD_SERVICES, largestOf } from './shared.js';

const { add, call, multiply } = expr;
const FOURTH_DIFFERENCE = [1, -4, 6, -4, 1];

export const RefineTruncation = defineRefine({
  type: 'truncation',
  description: "Marks where a field's |fourth difference|/12, summed over the axes, is large: the error of Δ²∇².",
  options: z.object(criterionOptions),
  inject: { ...FIELD_SERVICES, mesh: Mesh },
  create: ({ fields, above }, services) => ({
    above,
    value: largestOf(fields, services, (value) =>
      add(
        ...services.mesh.axes.map((axis) => {
          const terms = FOURTH_DIFFERENCE.map((weight, index) =>
            multiply(weight / 12, neighbour(value, axis, index - 2, services.mesh)),
          );
          return call('abs', add(...terms));
        }),
      ),
    ),
  }),
});
