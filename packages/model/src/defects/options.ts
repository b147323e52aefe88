import { z } from '@viola-sim/core';

export const defectsOption = z
  .object({
    s: z.number().max(1).describe("A core's comoving width goes as a^(−s): 1 is physical, and 0 keeps it."),
    from: z.number().min(0).optional().describe('The time before which cores are physical.'),
    until: z.number().positive().optional().describe('The time after which they are physical again.'),
    prs: z
      .boolean()
      .optional()
      .describe(
        "Add Press, Ryden and Spergel's friction, which walls need. The default is true if all fields are real.",
      ),
  })
  .optional()
  .describe('Fat cores, which keep defects wider than the spacing.');
