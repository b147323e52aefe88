import type { Dataset, File } from 'h5wasm/node';
import type { Triple } from '@viola-sim/kernels/formula/expr';
import { InputError, RunError } from '../../base/errors.js';
import type { FieldArray } from '../../mesh/field-array.js';
import { product } from '../../mesh/mesh.js';
import type { Precision } from '../../parallel/memory.js';
import { hdf5Fault, refusingShortReads, withoutClock } from './library.js';
import type { Hdf5 } from './library.js';
import { forEachRun, overlapOf, seenFrom, slabSize, slabsOf } from './slabs.js';
import type { Box } from './slabs.js';
import { externalLinkOf } from './sources.js';

export interface DatasetInfo {
  readonly path: string;
  /** As stored: the slowest axis first. */
  readonly shape: readonly number[];
  /** A `link` leads nowhere. */
  readonly kind: 'integer' | 'real' | 'other' | 'link';
  readonly bits: number;
  /** It is neither virtual nor a broken link. */
  readonly isPlain: boolean;
}

const KINDS = ['integer', 'real'] as const;

function inFileOrder<T>(values: readonly T[], dimensions: number): T[] {
  return values.slice(0, dimensions).toReversed();
}

function rangesOf({ origin, size }: Box, dimensions: number): [number, number][] {
  return inFileOrder(
    origin.map((first, axis) => [first, first + size[axis]]),
    dimensions,
  );
}

function largestIn(values: ArrayLike<number>): number {
  let largest = 0;
  for (let index = 0; index < values.length; index++) {
    const size = Math.abs(values[index]);
    if (size > largest && size < Infinity) largest = size;
  }
  return largest;
}

/** An open HDF5 file, whose datasets pass to and from fields in slabs. Failures name the file as `label`. */
export class Hdf5File {
  private readonly library: Hdf5;
  private readonly mode: 'r' | 'w';
  private readonly label: string;
  private readonly file: File;
  private isOpen = true;

  constructor(library: Hdf5, path: string, mode: 'r' | 'w', label = path) {
    this.library = library;
    this.mode = mode;
    this.label = label;
    // The oldest layout that can hold the data, so that every reader can open it.
    this.file = this.attempt(() => new library.File(path, mode, mode === 'w' ? { libver: ['earliest', 'v108'] } : {}));
  }

  static read<T>(library: Hdf5, path: string, use: (file: Hdf5File) => T): T {
    const file = new Hdf5File(library, path, 'r');
    try {
      return use(file);
    } finally {
      file.abandon();
    }
  }

  datasets(): DatasetInfo[] {
    const { Dataset, Group, Datatype } = this.library;
    const describe = (path: string, followsLinks: boolean): DatasetInfo[] => {
      const entity = this.file.get(path);
      // The library's list of paths stops at a link to a group of another file.
      if (entity instanceof Group && followsLinks && externalLinkOf(this.file, path))
        return entity.paths().flatMap((inner) => describe(`${path}/${inner}`, false));
      if (entity instanceof Group || entity instanceof Datatype) return [];
      if (!(entity instanceof Dataset)) return [{ path, shape: [], kind: 'link', bits: 0, isPlain: false }];
      const { shape, type, size, virtual_sources: sources } = entity.metadata;
      return [{ path, shape: shape ?? [], kind: KINDS[type] ?? 'other', bits: 8 * size, isPlain: !sources }];
    };
    return this.attempt(() => this.file.paths().flatMap((path) => describe(path, true)));
  }

  createGroup(name: string): void {
    this.attempt(() => this.file.create_group(name));
  }

  /**
   * Stores an array's active sites, x fastest, and in one piece if it `isSmall` enough for a slab. Returns the largest
   * finite magnitude among those that it rounds.
   */
  write(path: string, array: FieldArray, dimensions: number, precision: Precision, isSmall = false): number {
    let largest = 0;
    const shape = inFileOrder(array.size, dimensions);
    const slab = slabSize(array.size);
    const buffer = new (precision === 32 ? Float32Array : Float64Array)(product(slab));
    const packed = (box: Box): Float32Array | Float64Array => {
      forEachRun(array, box, (from, to, length) => {
        const run = array.data.subarray(from, from + length);
        if (precision < array.precision) largest = Math.max(largest, largestIn(run));
        buffer.set(run, to);
      });
      return buffer.subarray(0, product(box.size));
    };
    const whole: Box = { origin: [0, 0, 0], size: array.size };
    this.attempt(() => {
      if (isSmall) {
        this.file.create_dataset({ name: path, data: packed(whole), shape });
        return;
      }
      // The library makes a dataset only from all of its data, so this one starts empty and grows.
      const dataset = this.file.create_dataset({
        name: path,
        data: buffer.subarray(0, 0),
        shape: shape.with(0, 0),
        maxshape: shape,
        chunks: inFileOrder(slab, dimensions),
      });
      dataset.resize(shape);
      for (const box of slabsOf(whole)) dataset.write_slice(rangesOf(box, dimensions), packed(box));
    });
    return largest;
  }

  /** Copies the sites that a dataset, which holds `stored`, has in common with an array that starts at `origin`. */
  read(path: string, stored: Box, array: FieldArray, origin: Triple): void {
    const common = overlapOf(stored, { origin, size: array.size });
    if (!common) return;
    this.attempt(() => {
      const dataset = this.file.get(path) as Dataset;
      for (const box of slabsOf(common)) {
        const ranges = rangesOf(seenFrom(stored.origin, box), (dataset.shape as number[]).length);
        const slice = refusingShortReads(this.library, () => dataset.slice(ranges));
        const isWide = slice instanceof BigInt64Array || slice instanceof BigUint64Array;
        const values = isWide ? Float64Array.from(slice as Iterable<bigint>, Number) : (slice as Float64Array);
        forEachRun(array, seenFrom(origin, box), (to, from, length) =>
          array.data.set(values.subarray(from, from + length), to),
        );
      }
    });
  }

  close(): void {
    this.attempt(() => this.file.flush());
    this.isOpen = false;
    this.attempt(() => this.file.close());
  }

  /** Closes a file whose content no longer matters. */
  abandon(): void {
    try {
      if (this.isOpen) this.file.close();
    } catch {
      // The failure that led here is the one to report.
    }
    this.isOpen = false;
  }

  private attempt<T>(action: () => T): T {
    try {
      return withoutClock(action);
    } catch (error) {
      const fault = `${this.label}: ${hdf5Fault(error)}.`;
      throw this.mode === 'r' ? new InputError(`Cannot read ${fault}`) : new RunError(`Cannot write ${fault}`);
    }
  }
}
