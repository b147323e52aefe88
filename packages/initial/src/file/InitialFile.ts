import { posix } from 'node:path';
import {
  atKey,
  Communicator,
  defineInitial,
  expr,
  Fields,
  filePath,
  InputError,
  Kernels,
  Log,
  Mesh,
  z,
} from '@viola-sim/core';
import type { DatasetInfo } from '@viola-sim/core/hdf5';
import { onEveryRank, suggest } from '@viola-sim/core/toolkit';
import { openSource } from './sources.js';

/** By its whole path, or else by its last part, in whichever group. */
function findDataset(datasets: readonly DatasetInfo[], wanted: string): DatasetInfo | undefined {
  const exact = datasets.find(({ path }) => path === wanted.replace(/^\//, ''));
  const matches = exact ? [exact] : datasets.filter(({ path }) => posix.basename(path) === wanted);
  if (matches.length > 1) {
    const paths = matches.map(({ path }) => path).join(', ');
    throw new InputError(`Several datasets are called "${wanted}": ${paths}. Give the whole path under "fields".`);
  }
  return matches[0];
}

function checkFit({ path, shape, kind, bits }: DatasetInfo, { size, dimensions }: Mesh): void {
  if (kind === 'other' || bits > 64 || (kind === 'real' && bits < 32))
    throw new InputError(`The dataset ${path} must hold integers, or real numbers of 32 or 64 bits.`);
  const wanted = size.slice(0, dimensions).toReversed();
  const padded = [1, 1, 1, ...shape].slice(-3);
  if (shape.length > 0 && shape.length <= 3 && padded.join() === size.toReversed().join()) return;
  const hint = shape.toReversed().join() === wanted.join() ? ' The last index is x, so transpose it.' : '';
  throw new InputError(
    `The dataset ${path} has the shape (${shape.join(', ')}), but this lattice needs (${wanted.join(', ')}).${hint}`,
  );
}

export const InitialFile = defineInitial({
  type: 'file',
  description: 'Replaces fields with the datasets of an HDF5 file or a dump, in program units.',
  options: z.object({
    file: filePath().describe("An HDF5 file, or a dump's folder."),
    fields: z
      .union([z.array(z.string()).min(1), z.record(z.string(), z.string())])
      .optional()
      .describe('The fields to read, or a dataset for each. The default is every field that has one of its name.'),
  }),
  inject: { mesh: Mesh, fields: Fields, kernels: Kernels, communicator: Communicator, log: Log },
  async create({ file, fields: chosen }, { mesh, fields, kernels, communicator, log }) {
    const source = await openSource(file).catch((error: unknown) =>
      atKey(['file'], () => {
        throw error;
      }),
    );
    const paths = source.datasets.map(({ path }) => path);
    const wanted = Object.entries<string>(chosen ?? fields.names);
    const pairs = wanted.flatMap(([key, datasetName]) =>
      atKey(chosen ? ['fields', key] : ['file'], () => {
        const name = chosen && !Array.isArray(chosen) ? key : datasetName;
        if (!fields.names.includes(name))
          throw new InputError(`There is no field "${name}". ${suggest(name, fields.names)}`);
        const dataset = findDataset(source.datasets, datasetName);
        if (!dataset && chosen)
          throw new InputError(`${file} has no dataset "${datasetName}". ${suggest(datasetName, paths)}`);
        if (dataset) checkFit(dataset, mesh);
        return dataset ? [{ name, dataset }] : [];
      }),
    );
    if (pairs.length === 0) {
      throw new InputError(
        `No field would be read: ${file} has ${paths.join(', ') || 'no datasets'}. Pair them with fields, as in fields: { ${fields.names[0]}: ${paths[0] ?? 'dataset'} }.`,
        { key: ['file'] },
      );
    }
    return {
      apply() {
        atKey(['file'], () => {
          source.verify?.(communicator);
          for (const { name, dataset } of pairs)
            onEveryRank(communicator, () => source.read(dataset.path, fields.array(name), mesh));
        });
        const names = pairs.map(({ name }) => name);
        const sums = kernels.compile({ precision: 64, means: names.map((name) => expr.field(name)) });
        const broken = sums.run().findIndex((mean) => !Number.isFinite(mean));
        sums.dispose();
        if (broken >= 0)
          throw new InputError(`${file} holds values of ${names[broken]} that are not finite.`, { key: ['file'] });
        if (pairs.some(({ dataset }) => dataset.kind === 'real' && dataset.bits > mesh.precision))
          log.warn(`${file} has 64 bits, and is rounded to the mesh's 32.`);
        if (source.length?.some((side, axis) => side !== mesh.length[axis]))
          log.warn(`${file} is from a box of length ${source.length.join('×')}, which differs from this mesh's.`);
        log.info(`Read ${names.join(', ')} from ${file}.`);
      },
    };
  },
});
