import { statSync } from 'node:fs';
import { join } from 'node:path';
import { fileFault } from '../../base/errors.js';
import type { FieldArray } from '../../mesh/field-array.js';
import type { Mesh } from '../../mesh/mesh.js';
import type { Communicator } from '../../parallel/communicator.js';
import { Hdf5File } from '../hdf5/file.js';
import type { Hdf5 } from '../hdf5/library.js';
import { overlapOf } from '../hdf5/slabs.js';
import { checksumOf } from '../mark.js';
import type { StoredDump, StoredGrid } from './manifest.js';

function damageOfGrid(folder: string, { file, bytes, crc32 }: StoredGrid): string | undefined {
  const path = join(folder, file);
  try {
    const { size } = statSync(path);
    if (size !== bytes) return `${file} has ${size} bytes, not ${bytes}`;
    return checksumOf(path).crc32 === crc32 ? undefined : `${file} does not match its checksum`;
  } catch (error) {
    return `${file}: ${fileFault(error)}`;
  }
}

/** What is wrong with a dump's data files, if anything. The ranks share them out, and all get the answer. */
export function damageOf({ folder, manifest }: StoredDump, communicator: Communicator): string | undefined {
  const files = [...new Map(manifest.grids.map((grid) => [grid.file, grid])).values()];
  const own = files.filter((_, index) => index % communicator.size === communicator.rank);
  return communicator
    .allGather(own.map((grid) => damageOfGrid(folder, grid)))
    .flat()
    .find(Boolean);
}

/** Fills an array with this rank's block of a field's root lattice, however the ranks that wrote it divided that. */
export function readDumpField(
  library: Hdf5,
  { folder, manifest }: StoredDump,
  name: string,
  array: FieldArray,
  { block }: Mesh,
): void {
  for (const grid of manifest.grids.filter((stored) => !stored.level && overlapOf(stored, block))) {
    Hdf5File.read(library, join(folder, grid.file), (file) =>
      file.read(`${grid.group}/${manifest.datasets[name]}`, grid, array, block.origin),
    );
  }
}
