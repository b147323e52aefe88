import { defineBoundary, expr, Fields, z } from '@viola-sim/core';
import { checkFieldNames } from './field-names.js';

export const BoundaryReflecting = defineBoundary({
  type: 'reflecting',
  description: 'A mirror at the face, so that nothing flows through it.',
  options: z.object({
    odd: z
      .array(z.string())
      .default([])
      .describe('Fields that change sign in the mirror, such as a velocity across the face.'),
  }),
  inject: { fields: Fields },
  create({ odd }, { fields }) {
    checkFieldNames(odd, fields, 'odd');
    return { formula: ({ field }, { mirror }) => expr.multiply(odd.includes(field) ? -1 : 1, mirror) };
  },
});
