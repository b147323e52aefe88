import { existsSync } from 'node:fs';
import { basename, parse, posix } from 'node:path';
import { distance } from 'fastest-levenshtein';
import { triple } from '@viola-sim/kernels/formula/expr';
import type { Triple } from '@viola-sim/kernels/formula/expr';
import { fileFault, InputError } from '../base/errors.js';
import { Log } from '../base/log.js';
import { Timing } from '../base/timing.js';
import { defineService, token } from '../base/token.js';
import { HostCompiler } from '../cpu/c-compiler.js';
import { Fourier, Transformer } from '../fourier/fourier.js';
import { resample } from '../fourier/resample.js';
import { allocateFieldArray } from '../mesh/field-array.js';
import type { FieldArray } from '../mesh/field-array.js';
import { Ghosts } from '../mesh/ghosts.js';
import { Mesh, resized } from '../mesh/mesh.js';
import { onEveryRank } from '../parallel/collective.js';
import { Communicator } from '../parallel/communicator.js';
import { releaseArray } from '../parallel/memory.js';
import { Threads } from '../parallel/threads.js';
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
  /** Its own sites along x, y and z, if they are not this lattice's. */
  readonly otherSize?: Triple;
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
  /** Of a dump: the clock's variables, the services' state if it is a restart file, and whether it has finer levels. */
  readonly instant?: {
    readonly clock: Readonly<Record<string, number>>;
    readonly state?: Readonly<Record<string, unknown>>;
    readonly isRefined: boolean;
  };
  /** The arrays whose names differ from this one by a slip: in letter case, in spelling out Greek, or by a letter. */
  resembling(name: string): StoredArray[];
  /** Fills `target` with this rank's block. Every rank must call. */
  read(array: StoredArray, target: FieldArray): void;
  /** The same for an array of another size, by Fourier interpolation. Returns the share of its variance that is lost. */
  interpolate(array: StoredArray, target: FieldArray): Promise<number>;
}

/** Reads values for the whole lattice, of the shape (nz, ny, nx), from a dump, an HDF5 file or a .npy file. */
export interface ArrayFiles {
  open(path: string): Promise<ArrayFile>;
}
export const ArrayFiles = token<ArrayFiles>('ArrayFiles');

interface Source extends Pick<ArrayFile, 'format' | 'arrays' | 'length' | 'instant'> {
  /** Checks the data against any checksums. */
  verify?(communicator: Communicator): void;
  /** `lattice` has the array's own size. */
  read(path: string, target: FieldArray, lattice: Mesh): void;
}

/** The mesh, and whether it is periodic. */
type Target = Mesh & { readonly wraps: boolean };

/** An array that knows no box must have the lattice's proportions, or it is more likely a slip than another resolution. */
function fitOf(
  what: string,
  shape: readonly number[],
  { size, dimensions, wraps }: Target,
  knowsBox = false,
): Pick<StoredArray, 'fault' | 'otherSize'> {
  const wanted = size.slice(0, dimensions).toReversed();
  const own = triple((axis) => shape.at(-1 - axis) ?? 1);
  const isLattice = shape.length > 0 && shape.length <= 3;
  if (isLattice && own.join() === size.join()) return {};
  const hasAxes = isLattice && own.every((sites, axis) => sites > 1 === size[axis] > 1);
  const first = own.findIndex((sites) => sites > 1);
  const isScaled =
    hasAxes && (knowsBox || own.every((sites, axis) => sites === 1 || sites * size[first] === size[axis] * own[first]));
  if (isScaled && wraps) return { otherSize: own };
  const isTransposed = shape.toReversed().join() === wanted.join();
  const hint = isTransposed
    ? ' The last index is x, so transpose it.'
    : isScaled
      ? ' Only a periodic lattice takes another size.'
      : '';
  return {
    fault: `${what} has the shape (${shape.join(', ')}), but this lattice needs (${wanted.join(', ')}).${hint}`,
  };
}

function dumpSource(library: Hdf5, place: DumpPlace, mesh: Target): Source {
  const damaged = (damage: string): Error => new InputError(`${place.folder} is damaged: ${damage}.`);
  const manifest = readManifest(place);
  if (typeof manifest === 'string') throw damaged(manifest);
  const dump = { ...place, manifest };
  return {
    format: 'dump',
    arrays: Object.keys(manifest.datasets).map((path) => ({
      path,
      precision: precisionOf(manifest, path),
      ...fitOf(`The dataset ${path}`, manifest.size.toReversed(), mesh, true),
    })),
    length: manifest.length,
    instant: { clock: manifest.clock, state: manifest.state, isRefined: manifest.grids.some(({ level }) => level) },
    verify(communicator) {
      const damage = damageOf(dump, communicator);
      if (damage !== undefined) throw damaged(damage);
    },
    read: (path, target, lattice) => readDumpField(library, dump, path, target, lattice),
  };
}

function hdf5Source(library: Hdf5, file: string, mesh: Target): Source {
  const unreadable = (path: string, reason: string): string =>
    `The dataset ${path} of ${file} cannot be read: ${reason}.`;
  const arrays = Hdf5File.read(library, file, (open) => open.datasets()).map(({ path, shape, kind, bits, isPlain }) => {
    const missing = isPlain ? undefined : missingSource(library, file, path);
    const isBrokenLink = kind === 'link';
    if (missing) return { path, isBrokenLink, fault: unreadable(path, missing) };
    if (kind === 'integer' ? bits > 64 : kind !== 'real' || ![32, 64].includes(bits))
      return { path, fault: `The dataset ${path} must hold integers, or real numbers of 32 or 64 bits.` };
    const supplied = (isPlain ? undefined : valuesInSources(library, file, path)) ?? Infinity;
    const values = shape.reduce((total, count) => total * count, 1);
    return {
      path,
      doubt:
        supplied < values
          ? `The sources of the virtual dataset ${path} of ${file} hold ${supplied} of its ${values} values. The rest read as its fill value.`
          : undefined,
      precision: kind === 'real' ? bits : undefined,
      ...fitOf(`The dataset ${path}`, shape, mesh),
    };
  });
  return {
    format: 'hdf5',
    arrays,
    read(path, target, { size, block }) {
      // A plain dataset is looked into only now, since a file may hold thousands.
      const missing = missingSource(library, file, path);
      if (missing) throw new InputError(unreadable(path, missing));
      Hdf5File.read(library, file, (open) => open.read(path, { origin: [0, 0, 0], size }, target, block.origin));
    },
  };
}

function npySource(file: string, mesh: Target): Source {
  const header = readNpyHeader(file);
  const precision = header.type.startsWith('f') ? 8 * header.bytes : undefined;
  return {
    format: 'npy',
    arrays: [{ path: parse(file).name, precision, ...fitOf(file, header.shape, mesh) }],
    read: (_, target, { size, block }) => readNpy(file, header, size, target, block.origin),
  };
}

function firstBytesOf(file: string): string {
  try {
    return readPart(file, 0, NPY_MAGIC.length).toString('latin1');
  } catch (error) {
    throw new InputError(`Cannot read ${file}: ${fileFault(error)}.`);
  }
}

async function openSource(file: string, mesh: Target): Promise<Source> {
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
  inject: {
    mesh: Mesh,
    communicator: Communicator,
    ghosts: Ghosts,
    fourier: Fourier,
    threads: Threads,
    log: Log,
    timing: Timing,
    compiler: HostCompiler,
  },
  create: (services) => ({
    async open(file) {
      const { mesh, communicator, ghosts, fourier } = services;
      const source = await openSource(file, { ...mesh, wraps: ghosts.walls.length === 0 });
      const { format, arrays, length, instant } = source;
      let isVerified = false;

      function read({ path, fault }: StoredArray, target: FieldArray, lattice: Mesh): void {
        if (fault) throw new InputError(fault);
        if (!isVerified) source.verify?.(communicator);
        isVerified = true;
        onEveryRank(communicator, () => source.read(path, target, lattice));
      }

      return {
        format,
        arrays,
        length,
        instant,
        resembling: (name) => arrays.filter(({ path }) => areAlike(posix.basename(path), name)),
        read(array, target) {
          if (array.otherSize)
            throw new InputError(`${array.path} has ${array.otherSize.join('×')} sites, which are not this lattice's.`);
          read(array, target, mesh);
        },
        async interpolate(array, target) {
          const lattice = resized(mesh, array.otherSize ?? mesh.size, communicator);
          const own = allocateFieldArray(lattice, 64, 0);
          try {
            read(array, own, lattice);
            return await resample(
              { array: own, fourier: new Transformer({ ...services, mesh: lattice }) },
              { array: target, fourier },
              communicator,
            );
          } finally {
            releaseArray(own.data);
          }
        },
      };
    },
  }),
});
