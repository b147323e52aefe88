import { defineOutput, InputError, Kernels, z } from '@viola-sim/core';
import { fieldsOption, fileOption, scratchMemory, selectFields } from '../shared/options.js';
import { withSites } from './histogram/sites.js';
import { binOptions, HISTOGRAM_SERVICES, HistogramRows, SINGLE_COLUMNS } from './histogram/tables.js';

export const OutputDistribution = defineOutput({
  type: 'distribution',
  description: 'The PDF and CDF of the local energy density over its mean.',
  options: z.object({
    file: fileOption('distribution.csv'),
    fields: fieldsOption.describe(
      'Fields or derived fields, each to be divided by its mean. The default is energy_density.',
    ),
    ...binOptions.shape,
  }),
  refinement: true,
  inject: { ...HISTOGRAM_SERVICES, kernels: Kernels },
  fields: () => ({ onDemand: true }),
  create(options, services) {
    const { model, formulas, kernels, folder, log } = services;
    if (!model && !options.fields)
      throw new InputError('With no "model" section there is no energy density. Name the "fields".');
    const names = selectFields(options.fields ?? ['energy_density'], services);
    const rows = new HistogramRows(options, names, services);
    const meter = kernels.compile({ precision: 64, means: names.map((name) => formulas.of(name)) });
    const table = folder.table(options.file, SINGLE_COLUMNS);
    return {
      workMemory: scratchMemory(names, services),
      diskUse: (writes) => writes * names.length * options.bins * 130,
      async write() {
        const scales = (await meter.measure()).map((mean) => 1 / mean);
        for (const [index, name] of names.entries()) {
          const scale = scales[index];
          if (scale === 0 || !Number.isFinite(scale))
            log.warn(`${options.file} has no rows for ${name} at times when its mean is zero or not finite.`);
          else
            await withSites(name, services, (array) => {
              for (const row of rows.single({ name, array, scale })) table.append(row);
            });
        }
      },
      dispose: () => meter.dispose(),
    };
  },
});
