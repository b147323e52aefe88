import { z } from '@viola-sim/core';

export const metricOption = z
  .record(z.string(), z.record(z.string(), z.string()))
  .optional()
  .describe(
    'The metric of field space, as formulas by pair of fields. Entries that are not given are those of flat space.',
  );
