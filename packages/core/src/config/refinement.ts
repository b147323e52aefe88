import { z } from 'zod';
import { pluginEntry } from '../plugin/options.js';
import { scheduleSchema } from '../plugin/schedule.js';
import { MOST_LEVELS } from '../tree/tree.js';

export const refinementSchema = z
  .object({
    levels: z.int().min(0).max(MOST_LEVELS).describe('How many levels there may be above the root.'),
    block: z.literal([8, 16, 32, 64]).default(16).describe('Sites along each axis of a block.'),
    subcycle: z.boolean().default(true).describe('Level l takes 2^l steps a cycle. Otherwise all take 2^levels.'),
    schedule: scheduleSchema.prefault({ cycle: { every: 4 } }).describe('When the tree is rebuilt.'),
    buffer: z.number().min(0).default(1).describe('The root sites by which marks grow.'),
    keep: z.number().min(0).max(1).default(0.5).describe('A site that has children stays marked down to keep × above.'),
    prolong: pluginEntry().default('quartic').describe('A Prolong plugin, which fills new blocks and ghost sites.'),
    restrict: pluginEntry().default('average').describe('A Restrict plugin, which gives parents their values.'),
    criteria: z
      .array(pluginEntry())
      .default([])
      .describe('Refine plugins. Each also takes maxLevel, the finest level that it may ask for.'),
  })
  .describe('Adaptive mesh refinement.');
export type RefinementOptions = z.output<typeof refinementSchema>;
