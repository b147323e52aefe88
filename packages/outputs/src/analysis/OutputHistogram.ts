import { atKey, defineOutput, InputError, z } from '@viola-sim/core';
import { fieldsOption, fileOption, scratchMemory, selectFields, unitsOption } from '../shared/options.js';
import { scalesFor } from '../shared/units.js';
import { withSites } from './histogram/sites.js';
import {
  binOptions,
  HISTOGRAM_SERVICES,
  HistogramRows,
  MOST_CELLS,
  PAIR_COLUMNS,
  SINGLE_COLUMNS,
} from './histogram/tables.js';

export const OutputHistogram = defineOutput({
  type: 'histogram',
  description: 'How the values of each field, or of pairs of fields, are distributed over the lattice.',
  options: z.object({
    file: fileOption('histogram.csv'),
    fields: fieldsOption,
    pairs: z
      .array(z.tuple([z.string(), z.string()]))
      .min(1)
      .optional()
      .describe('Pairs of fields or derived fields, for joint histograms in place of single ones.'),
    ...binOptions.shape,
    units: unitsOption,
  }),
  refinement: true,
  inject: HISTOGRAM_SERVICES,
  fields: () => ({ onDemand: true }),
  create(options, services) {
    const { model, formulas, folder } = services;
    const { pairs, bins } = options;
    if (pairs && options.fields)
      throw new InputError(
        'Pairs make a table with other columns. Give them an output of their own, with another "file".',
        { key: ['pairs'] },
      );
    if (pairs && bins ** 2 > MOST_CELLS)
      throw new InputError(`A pair can have at most ${Math.sqrt(MOST_CELLS)} bins for each field.`, { key: ['bins'] });
    pairs?.forEach((pair, index) =>
      pair.forEach((name, side) => atKey(['pairs', index, side], () => formulas.of(name))),
    );
    const groups: string[][] = pairs ?? selectFields(options.fields, services).map((name) => [name]);
    const names = groups.flat();
    const scales = scalesFor(options.units, model);
    const sizes = groups.map((group) => group.map((name) => scales.of(name)));
    const rows = new HistogramRows(options, names, services);
    const table = folder.table(options.file, pairs ? PAIR_COLUMNS : SINGLE_COLUMNS);
    return {
      workMemory: groups[0].length * scratchMemory(names, services),
      diskUse: (writes) => writes * groups.length * bins ** groups[0].length * 130,
      async write() {
        for (const [index, [name, partner]] of groups.entries()) {
          await withSites(name, services, async (array) => {
            const first = { name, array, scale: sizes[index][0] };
            if (!pairs) for (const row of rows.single(first)) table.append(row);
            else
              await withSites(partner, services, (other) => {
                for (const row of rows.pair(first, { name: partner, array: other, scale: sizes[index][1] }))
                  table.append(row);
              });
          });
        }
      },
    };
  },
});
