import { triple } from '@viola-sim/kernels/formula/expr';
import type { Triple } from '@viola-sim/kernels/formula/expr';
import type { RealArray } from '../parallel/memory.js';
import type { FieldArray } from './field-array.js';

/** A window on a field's memory, indexed (iz, iy, ix) with x fastest. Absent axes have extent 1. */
export interface ReadonlyFieldView<Data extends RealArray = RealArray> {
  /** The view's extents, ghost zones included if it shows them. */
  readonly mx: number;
  readonly my: number;
  readonly mz: number;
  /** The active extents. */
  readonly nx: number;
  readonly ny: number;
  readonly nz: number;
  /** The depth of the ghost zones that the view shows: the first active site is (gz, gy, gx). */
  readonly gx: number;
  readonly gy: number;
  readonly gz: number;
  /** The raw memory, for fast loops: use it with `index` and `stride`. */
  readonly data: Readonly<Data>;
  readonly stride: Triple;
  /** Where a site lies in `data`. Unlike `get`, this does not check its arguments. */
  index(iz: number, iy: number, ix: number): number;
  get(iz: number, iy: number, ix: number): number;
  /** Visits each active site, with the indices that `get` takes. */
  forEach(visit: (value: number, iz: number, iy: number, ix: number) => void): void;
}

export interface FieldView<Data extends RealArray = RealArray> extends ReadonlyFieldView<Data> {
  readonly data: Data;
  set(iz: number, iy: number, ix: number, value: number): void;
}

export function createView(name: string, array: FieldArray, withGhosts: boolean, writable: boolean): FieldView {
  const { data, stride } = array;
  const [nx, ny, nz] = array.size;
  const [gx, gy, gz] = withGhosts ? array.ghosts : triple(() => 0);
  const [mx, my, mz] = [nx + 2 * gx, ny + 2 * gy, nz + 2 * gz];
  const [, sy, sz] = stride;
  const first = array.start - gx - gy * sy - gz * sz;
  const index = (iz: number, iy: number, ix: number): number => first + iz * sz + iy * sy + ix;
  const checked = (iz: number, iy: number, ix: number): number => {
    if (ix >= 0 && ix < mx && iy >= 0 && iy < my && iz >= 0 && iz < mz && Number.isInteger(iz + iy + ix))
      return index(iz, iy, ix);
    throw new RangeError(
      `(iz, iy, ix) = (${iz}, ${iy}, ${ix}) is no site of this view of "${name}", whose extents are (${mz}, ${my}, ${mx}).`,
    );
  };
  return {
    mx,
    my,
    mz,
    nx,
    ny,
    nz,
    gx,
    gy,
    gz,
    data,
    stride,
    index,
    get: (iz, iy, ix) => data[checked(iz, iy, ix)],
    set(iz, iy, ix, value) {
      if (!writable) throw new TypeError(`This view of "${name}" is read-only.`);
      if (typeof value !== 'number')
        throw new TypeError('set takes (iz, iy, ix, value), on lattices of any dimension.');
      data[checked(iz, iy, ix)] = value;
    },
    forEach(visit) {
      for (let iz = gz; iz < gz + nz; iz++) {
        for (let iy = gy; iy < gy + ny; iy++) {
          for (let ix = gx; ix < gx + nx; ix++) visit(data[index(iz, iy, ix)], iz, iy, ix);
        }
      }
    },
  };
}
