import { defineOutput, Hierarchy, Mesh, RunFolder, z } from '@viola-sim/core';
import { fileOption } from './shared/options.js';

export const OutputHierarchy = defineOutput({
  type: 'hierarchy',
  description: 'A row for each level of a refined mesh: its blocks, its share of the box, and what is left unresolved.',
  options: z.object({ file: fileOption('hierarchy.csv') }),
  refinement: true,
  inject: { hierarchy: Hierarchy, mesh: Mesh, folder: RunFolder },
  fields: () => ({ onDemand: true }),
  create({ file }, { hierarchy, mesh, folder }) {
    const table = folder.table(file, [
      'level',
      'blocks',
      'leaves',
      'sites',
      'volume',
      'created',
      'removed',
      'unresolved',
    ]);
    let last: { created: number; removed: number }[] = [];
    return {
      write() {
        const [levels, unresolved] = [hierarchy.levels(), hierarchy.unresolved()];
        for (const [level, { blocks, leaves, sites, created, removed }] of levels.entries()) {
          const before = last.at(level) ?? { created: 0, removed: 0 };
          const volume = sites / (mesh.sites * 2 ** (mesh.dimensions * level));
          table.append([
            level,
            blocks,
            leaves,
            sites,
            volume,
            created - before.created,
            removed - before.removed,
            unresolved[level],
          ]);
        }
        last = levels.map(({ created, removed }) => ({ created, removed }));
      },
      save: () => last,
      restore: (saved: typeof last) => void (last = saved),
    };
  },
});
