import { atKey, defineRefine, z } from '@viola-sim/core';
import { Defects } from '@viola-sim/model/public';

export const RefineDefects = defineRefine({
  type: 'defects',
  description: 'Marks the sites that a wall or a string passes.',
  options: z.object({ field: z.string().describe('A real field for its walls, or a complex one for its strings.') }),
  inject: { defects: Defects },
  create: ({ field }, { defects }) => ({ above: 0, value: atKey(['field'], () => defects.of(field)).density }),
});
