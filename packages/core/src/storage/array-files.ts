import { existsSync, statSync } from 'node:fs';
import { basename } from 'node:path';
import { InputError } from '@viola-sim/core';
import type { Communicator, FieldArray, Mesh } from '@viola-sim/core';
import { damageOf, Hdf5File, loadHdf5, locateDump, readDumpField, readManifest } from '@viola-sim/core/hdf5';
import type { DatasetInfo, DumpPlace, Hdf5 } from '@viola-sim/core/hdf5';

/** A dump or a plain HDF5 file, as a set of datasets that each cover a whole lattice. */
export interface Source {
  readonly datasets: readonly DatasetInfo[];
  /** The sides of its box, where it knows them. */
  readonly length?: readonly number[];
  /** Checks the data against any checksums. Every rank must call. */
  verify?(communicator: Communicator): void;
  read(path: string, array: FieldArray, mesh: Mesh): void;
}

function dumpSource(library: Hdf5, place: DumpPlace): Source {
  const damaged = (damage: string): Error => new InputError(`${place.folder} is damaged: ${damage}.`);
  const manifest = readManifest(place);
  if (typeof manifest === 'string') throw damaged(manifest);
  const dump = { ...place, manifest };
  const { datasets, size, length, precision } = manifest;
  return {
    datasets: Object.keys(datasets).map((path) => ({ path, shape: size.toReversed(), kind: 'real', bits: precision })),
    length,
    verify(communicator) {
      const damage = damageOf(dump, communicator);
      if (damage !== undefined) throw damaged(damage);
    },
    read: (path, array, mesh) => readDumpField(library, dump, path, array, mesh),
  };
}

function plainSource(library: Hdf5, file: string): Source {
  return {
    datasets: Hdf5File.read(library, file, (open) => open.datasets()),
    read: (path, array, { size, block }) =>
      Hdf5File.read(library, file, (open) => open.read(path, { origin: [0, 0, 0], size }, array, block.origin)),
  };
}

export async function openSource(file: string): Promise<Source> {
  if (!existsSync(file)) throw new InputError(`Cannot read ${file}: there is no such file or folder.`);
  const library = await loadHdf5();
  // One rank's file, named by itself, is HDF5 like any other.
  const place = /\.cpu\d+$/.test(basename(file)) ? undefined : locateDump(file);
  if (place) return dumpSource(library, place);
  if (statSync(file).isDirectory()) throw new InputError(`${file} is a folder, but no dump.`);
  return plainSource(library, file);
}
