import { existsSync } from 'node:fs';
import { basename, parse, posix } from 'node:path';
import { distance } from 'fastest-levenshtein';
import { fileFault, InputError } from '../base/errors.js';
import { defineService, token } from '../base/token.js';
import type { FieldArray } from '../mesh/field-array.js';
import { Mesh } from '../mesh/mesh.js';
import { onEveryRank } from '../parallel/collective.js';
import { Communicator } from '../parallel/communicator.js';
import { datasetNames } from './dump/dataset-names.js';
import { damageOf, readDumpField } from './dump/dump-reader.js';
import { locateDump, precisionOf, readManifest } from './dump/manifest.js';
import type { DumpPlace } from './dump/manifest.js';
import { isFolder, readPart } from './files.js';
import { Hdf5File } from './hdf5/file.js';
import { loadHdf5 } from './hdf5/library.js';
import type { Hdf5 } from './hdf5/library.js';
import { missingSource, valuesInSources } from './hdf5/sources.js';
import { NPY_MAGIC, readNpy, readNpyHeader } from './npy.js';

export interface StoredArray {
  /** Its place in the file. The one array of a .npy file has the file's name, without the ending. */
  readonly path: string;
  /** Of real numbers; absent for integers. */
  readonly precision?: number;
  /** Why it cannot fill a field of this lattice, as a sentence. */
  readonly fault?: string;
  /** Why its values may not be those that were meant, as a sentence. */
  readonly doubt?: string;
  /** It is a link that leads nowhere, and may have led to many arrays. */
  readonly isBrokenLink?: boolean;
}

export interface ArrayFile {
  readonly format: 'dump' | 'hdf5' | 'npy';
  readonly arrays: readonly StoredArray[];
  /** The sides of its box, where it knows them. */
  readonly length?: readonly number[];
  /** The arrays whose names differ from this one by a slip: in letter case, in spelling out Greek, or by a letter. */
  resembling(name: string): StoredArray[];
  /** Fills `target` with this rank's block. Every rank must call. */
  read(array: StoredArray, target: FieldArray): void;
}

/** Reads values for the whole lattice, of the shape (nz, ny, nx), from a dump, an HDF5 file or a .npy file. */
export interface ArrayFiles {
  open(path: string): Promise<ArrayFile>;
}
export const ArrayFiles = token<ArrayFiles>('ArrayFiles');

interface Source extends Pick<ArrayFile, 'format' | 'arrays' | 'length'> {
  /** Checks the data against any checksums. */
  verify?(communicator: Communicator): void;
  read(path: string, target: FieldArray): void;
}

function shapeFault(what: string, shape: readonly number[], { size, dimensions }: Mesh): string | undefined {
  const wanted = size.slice(0, dimensions).toReversed();
  const padded = [1, 1, 1, ...shape].slice(-3);
  if (shape.length > 0 && shape.length <= 3 && padded.join() === size.toReversed().join()) return undefined;
  const hint = shape.toReversed().join() === wanted.join() ? ' The last index is x, so transpose it.' : '';
  return `${what} has the shape (${shape.join(', ')}), but this lattice needs (${wanted.join(', ')}).${hint}`;
}

function dumpSource(library: Hdf5, place: DumpPlace, mesh: Mesh): Source {
  const damaged = (damage: string): Error => new InputError(`${place.folder} is damaged: ${damage}.`);
  const manifest = readManifest(place);
  if (typeof manifest === 'string') throw damaged(manifest);
  const dump = { ...place, manifest };
  return {
    format: 'dump',
    arrays: Object.keys(manifest.datasets).map((path) => ({
      path,
      precision: precisionOf(manifest, path),
      fault: shapeFault(`The dataset ${path}`, manifest.size.toReversed(), mesh),
    })),
    length: manifest.length,
    verify(communicator) {
      const damage = damageOf(dump, communicator);
      if (damage !== undefined) throw damaged(damage);
    },
    read: (path, target) => readDumpField(library, dump, path, target, mesh),
  };
}

function hdf5Source(library: Hdf5, file: string, mesh: Mesh): Source {
  const arrays = Hdf5File.read(library, file, (open) => open.datasets()).map(({ path, shape, kind, bits, isPlain }) => {
    const missing = isPlain ? undefined : missingSource(library, file, path);
    const isBrokenLink = kind === 'link';
    if (missing) return { path, isBrokenLink, fault: `The dataset ${path} of ${file} cannot be read: ${missing}.` };
    if (kind === 'integer' ? bits > 64 : kind !== 'real' || ![32, 64].includes(bits))
      return { path, fault: `The dataset ${path} must hold integers, or real numbers of 32 or 64 bits.` };
    const supplied = (isPlain ? undefined : valuesInSources(library, file, path)) ?? Infinity;
    return {
      path,
      doubt:
        supplied < mesh.sites
          ? `The sources of the virtual dataset ${path} of ${file} hold ${supplied} of its ${mesh.sites} values. The rest read as its fill value.`
          : undefined,
      precision: kind === 'real' ? bits : undefined,
      fault: shapeFault(`The dataset ${path}`, shape, mesh),
    };
  });
  const whole = { origin: [0, 0, 0], size: mesh.size } as const;
  return {
    format: 'hdf5',
    arrays,
    read: (path, target) => Hdf5File.read(library, file, (open) => open.read(path, whole, target, mesh.block.origin)),
  };
}

function npySource(file: string, mesh: Mesh): Source {
  const header = readNpyHeader(file);
  const precision = header.type.startsWith('f') ? 8 * header.bytes : undefined;
  return {
    format: 'npy',
    arrays: [{ path: parse(file).name, precision, fault: shapeFault(file, header.shape, mesh) }],
    read: (_, target) => readNpy(file, header, mesh.size, target, mesh.block.origin),
  };
}

function firstBytesOf(file: string): string {
  try {
    return readPart(file, 0, NPY_MAGIC.length).toString('latin1');
  } catch (error) {
    throw new InputError(`Cannot read ${file}: ${fileFault(error)}.`);
  }
}

async function openSource(file: string, mesh: Mesh): Promise<Source> {
  if (!existsSync(file)) throw new InputError(`Cannot read ${file}: there is no such file or folder.`);
  // One rank's file, named by itself, is HDF5 like any other.
  const place = /\.cpu\d+$/.test(basename(file)) ? undefined : locateDump(file);
  if (place) return dumpSource(await loadHdf5(), place, mesh);
  if (isFolder(file)) throw new InputError(`${file} is a folder, but no dump.`);
  const first = firstBytesOf(file);
  if (first === NPY_MAGIC) return npySource(file, mesh);
  if (first.startsWith('PK\u0003\u0004'))
    throw new InputError(`Cannot read ${file}: it is an archive, such as .npz. Save each array with numpy.save.`);
  if (/\.npy$/i.test(file)) throw new InputError(`Cannot read ${file}: it is not a file that numpy.save wrote.`);
  return hdf5Source(await loadHdf5(), file, mesh);
}

/** Short names such as phi and chi lie a letter apart, so only their later letters may differ, or their order. */
function areAlike(...names: [string, string]): boolean {
  const [a, b] = names
    .map((name) => datasetNames([name])[name])
    .map((ascii) => ascii.toLowerCase().replace(/[^a-z0-9]/g, ''));
  const sorted = (name: string): string => name.split('').toSorted().join('');
  const haveSameDigits = a.replace(/\D/g, '') === b.replace(/\D/g, '');
  const isSlip = a.slice(0, 2) === b.slice(0, 2) ? distance(a, b) <= 1 : false;
  return a === b || (haveSameDigits && Math.min(a.length, b.length) > 2 && (isSlip || sorted(a) === sorted(b)));
}

export const arrayFilesService = defineService({
  token: ArrayFiles,
  inject: { mesh: Mesh, communicator: Communicator },
  create: ({ mesh, communicator }) => ({
    async open(file) {
      const source = await openSource(file, mesh);
      const { format, arrays, length } = source;
      let isVerified = false;
      return {
        format,
        arrays,
        length,
        resembling: (name) => arrays.filter(({ path }) => areAlike(posix.basename(path), name)),
        read({ path, fault }, target) {
          if (fault) throw new InputError(fault);
          if (!isVerified) source.verify?.(communicator);
          isVerified = true;
          onEveryRank(communicator, () => source.read(path, target));
        },
      };
    },
  }),
});
