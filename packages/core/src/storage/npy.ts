// NumPy's .npy files: a header that is a Python dictionary, and then the array's bytes.
import { readSync, statSync } from 'node:fs';
import { triple } from '@viola-sim/kernels/formula/expr';
import type { Triple } from '@viola-sim/kernels/formula/expr';
import { InputError } from '../base/errors.js';
import type { FieldArray } from '../mesh/field-array.js';
import { readPart, withOpenFile } from './files.js';
import { slabsOf, SLAB_SITES } from './hdf5/slabs.js';

export const NPY_MAGIC = '\u0093NUMPY';
const LONGEST_HEADER = 2 ** 20;

type Reader = (view: DataView, at: number, little: boolean) => number;

/** IEEE's binary16. */
function halfOf(bits: number): number {
  const [exponent, fraction] = [(bits >> 10) & 31, (bits & 1023) / 1024];
  const special = fraction === 0 ? Infinity : NaN;
  const size = exponent === 31 ? special : (Math.sign(exponent) + fraction) * 2 ** (Math.max(exponent, 1) - 15);
  return bits >> 15 ? -size : size;
}

/** By NumPy's letter for the kind, and the bytes of a value. */
const READERS: Readonly<Record<string, Reader>> = {
  f8: (view, at, little) => view.getFloat64(at, little),
  f4: (view, at, little) => view.getFloat32(at, little),
  f2: (view, at, little) => halfOf(view.getUint16(at, little)),
  i8: (view, at, little) => Number(view.getBigInt64(at, little)),
  i4: (view, at, little) => view.getInt32(at, little),
  i2: (view, at, little) => view.getInt16(at, little),
  i1: (view, at) => view.getInt8(at),
  u8: (view, at, little) => Number(view.getBigUint64(at, little)),
  u4: (view, at, little) => view.getUint32(at, little),
  u2: (view, at, little) => view.getUint16(at, little),
  u1: (view, at) => view.getUint8(at),
  b1: (view, at) => view.getUint8(at),
};
const OTHER_KINDS: Readonly<Record<string, string>> = {
  c: 'complex numbers. Save the real and the imaginary part as two arrays',
  O: 'Python objects. Save an array of numbers',
  f: 'reals of more than 64 bits. Save it with astype(float)',
};

export interface NpyHeader {
  readonly shape: readonly number[];
  readonly type: string;
  readonly bytes: number;
  readonly isLittle: boolean;
  /** The first index is the fastest. */
  readonly isFortran: boolean;
  /** Where the values begin. */
  readonly offset: number;
}

export function readNpyHeader(path: string): NpyHeader {
  const refuse = (fault: string): Error => new InputError(`Cannot read ${path}: ${fault}.`);
  const start = readPart(path, 0, 12);
  if (start.length < 12) throw refuse('it is cut short');
  const version = start[6];
  if (version < 1 || version > 3) throw refuse(`it has version ${version} of NumPy's format, and 1 to 3 are known`);
  const [first, length] = version === 1 ? [10, start.readUInt16LE(8)] : [12, start.readUInt32LE(8)];
  const text = readPart(path, first, Math.min(length, LONGEST_HEADER)).toString().replaceAll('"', "'");
  if (/'descr'\s*:\s*\[/.test(text)) throw refuse('it holds records. Save one of their columns');
  const [, order, type] = /'descr'\s*:\s*'([<>|=]?)([^']+)'/.exec(text) ?? [];
  const [, fortran] = /'fortran_order'\s*:\s*(True|False)/.exec(text) ?? [];
  const [, extents] = /'shape'\s*:\s*\(([\d\s,L]*)\)/.exec(text) ?? [];
  if (!type || !fortran || extents === undefined) throw refuse('its header is cut short or garbled');
  if (!Object.hasOwn(READERS, type))
    throw refuse(`it holds ${OTHER_KINDS[type[0]] ?? `values of the type "${type}", which are not numbers`}`);
  const shape = (extents.match(/\d+/g) ?? []).map(Number);
  const [bytes, offset] = [Number(type[1]), first + length];
  const [found, needed] = [statSync(path).size, offset + shape.reduce((total, extent) => total * extent, bytes)];
  if (found < needed) throw refuse(`it is cut short, with ${found} of its ${needed} bytes`);
  if (found > needed) throw refuse(`${found - needed} bytes follow its array. Save one array to a file`);
  return { shape, type, bytes, isLittle: order !== '>', isFortran: fortran === 'True', offset };
}

/** Fills an array, which starts at the site `origin`, from a file of the shape (nz, ny, nx) that `size` gives. */
export function readNpy(path: string, header: NpyHeader, size: Triple, array: FieldArray, origin: Triple): void {
  const { bytes, isLittle, isFortran, offset } = header;
  const read = READERS[header.type];
  // From here on the axes are the file's, the fastest first.
  const inFile = (values: Triple): Triple => triple((axis) => values[isFortran ? 2 - axis : axis]);
  const [whole, corner, stride] = [size, origin, array.stride].map(inFile);
  const view = new DataView(new ArrayBuffer(SLAB_SITES * bytes));
  withOpenFile(path, 'r', (descriptor) => {
    for (const { origin: first, size: extent } of slabsOf({ origin: [0, 0, 0], size: inFile(array.size) })) {
      // Rows are read together where they follow each other in the file.
      const rows = extent[0] === whole[0] ? extent[1] : 1;
      for (let k = first[2]; k < first[2] + extent[2]; k++) {
        for (let j = first[1]; j < first[1] + extent[1]; j += rows) {
          const site = ((corner[2] + k) * whole[1] + corner[1] + j) * whole[0] + corner[0] + first[0];
          const length = rows * extent[0] * bytes;
          if (readSync(descriptor, view, 0, length, offset + site * bytes) < length)
            throw new InputError(`Cannot read ${path}: it is cut short.`);
          for (let row = 0, at = 0; row < rows; row++) {
            const to = array.start + first[0] * stride[0] + (j + row) * stride[1] + k * stride[2];
            for (let i = 0; i < extent[0]; i++, at += bytes) array.data[to + i * stride[0]] = read(view, at, isLittle);
          }
        }
      }
    }
  });
}
