import { join } from 'node:path';
import type { Log } from '../../base/log.js';
import type { FieldArray } from '../../mesh/field-array.js';
import type { Fields } from '../../mesh/fields.js';
import type { Mesh } from '../../mesh/mesh.js';
import { onEveryRank } from '../../parallel/collective.js';
import type { Communicator } from '../../parallel/communicator.js';
import type { RunFolder } from '../folder.js';
import { Hdf5File } from '../hdf5/file.js';
import { loadHdf5 } from '../hdf5/library.js';
import { datasetNames } from './dataset-names.js';
import { precisionsOf } from './describe.js';
import type { Order } from './describe.js';
import { discardGrids, fileOf, groupOf, sealGrids } from './grid-file.js';
import type { StoredGrid } from './manifest.js';
import type { GridSource } from './sources.js';

interface Services {
  readonly communicator: Communicator;
  readonly fields: Fields;
  readonly log: Log;
  readonly mesh: Mesh;
  readonly run: RunFolder;
}

const LEAST_IN_32_BITS = 2 ** -126;

/** Writes this rank's file into the folder `temporary`, and returns the grids of all ranks. */
export async function writeGrids(
  order: Order,
  source: GridSource,
  temporary: string,
  { communicator, fields, log, mesh, run }: Services,
): Promise<StoredGrid[]> {
  const { folder, name } = order;
  const precisions = precisionsOf(order, fields);
  const library = await loadHdf5();
  const inOnePiece = mesh.refinement !== undefined;
  const own = source.grids.flatMap(({ rank }, grid) => (rank === communicator.rank ? grid : []));
  const [path, label] = [temporary, join(run.path, folder)].map((place) =>
    join(place, fileOf(name, communicator.rank)),
  );
  let file: Hdf5File | undefined;
  try {
    onEveryRank(communicator, () => {
      file = new Hdf5File(library, path, 'w', label);
      for (const grid of own) file.createGroup(groupOf(grid));
    });
    for (const [field, dataset] of Object.entries(datasetNames(order.fields))) {
      const writeOwn = (arrayOf: (grid: number) => FieldArray): number =>
        own
          .map(
            (grid) =>
              file?.write(
                `${groupOf(grid)}/${dataset}`,
                arrayOf(grid),
                mesh.dimensions,
                precisions[field],
                inOnePiece,
              ) ?? 0,
          )
          .reduce((most, largest) => Math.max(most, largest), 0);
      const rounded = await source.withValues(field, (arrayOf) => onEveryRank(communicator, () => writeOwn(arrayOf)));
      const largest = Math.max(...rounded);
      if (largest > 0 && !(Math.fround(largest) < Infinity && largest >= LEAST_IN_32_BITS))
        log.warn(
          `The values of ${field} are outside the range of 32 bits, so dumps of that precision lose them. Give the dump "precision: 64".`,
        );
    }
    const sums = onEveryRank(communicator, () => sealGrids(file, path, label));
    return source.grids.map(({ rank, ...box }, grid) => ({
      file: fileOf(name, rank),
      group: groupOf(grid),
      ...box,
      ...sums[rank],
    }));
  } catch (error) {
    discardGrids(file, path);
    throw error;
  }
}
