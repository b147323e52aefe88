import { defineBoundary } from '@viola-sim/core';

export const BoundaryPeriodic = defineBoundary({
  type: 'periodic',
  description: 'Wraps round to the opposite face. It is the default.',
  create: () => ({}),
});
