import { z } from '@viola-sim/core';

export const gaugeOption = z
  .record(
    z.string(),
    z.object({
      group: z.enum(['U1', 'SU2']).describe('There may be any number of U(1) fields, and one SU(2).'),
      coupling: z.number().optional().describe('g, as in the physical Lagrangian. A U(1) with no charges needs none.'),
      axion: z
        .object({
          field: z.string().describe('A real scalar field.'),
          scale: z.number().describe('Λ, in physical units.'),
        })
        .optional()
        .describe('For a U(1): a coupling φFF̃/(4Λ).'),
    }),
  )
  .optional()
  .describe('The gauge fields, by name.');

export const chargesOption = z
  .record(z.string(), z.number())
  .optional()
  .describe("By gauge field: any number for a U(1), and 1 for a doublet's SU(2).");
