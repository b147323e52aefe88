import { defineBoundary } from '@viola-sim/core';

export const BoundaryOutflow = defineBoundary({
  type: 'outflow',
  description: 'Every ghost layer repeats the value at the edge.',
  create: () => ({ formula: (_, { edge }) => edge }),
});
