import { triple } from '@viola-sim/kernels/formula/expr';
import type { Triple } from '@viola-sim/kernels/formula/expr';
import type { Precision, RealArray } from '../parallel/memory.js';
import type { FieldDeclaration } from '../plugin/define.js';
import type { FieldArray } from './field-array.js';
import type { Block } from './mesh.js';

export interface ViewOptions<P extends Precision = Precision> {
  /** `exclude`, the default, hides ghost zones; `include` demands them; `permit` shows them if there are any. */
  readonly ghosts?: 'include' | 'exclude' | 'permit';
  /** 1 gives the values at the start of the latest cycle, 2 those a cycle earlier, and so on. */
  readonly history?: number;
  /** The precision that the caller relies on. */
  readonly precision?: P;
  /** One of `mesh.blocks()`. On a refined mesh, a view without it shows the root lattice. */
  readonly block?: Block;
}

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

/** Refuses a view that a field of so many `bits` cannot give. `isOfTree` says that it is to show a refined mesh's block. */
export function checkViewOptions(
  { name, ...declared }: FieldDeclaration,
  bits: Precision,
  { ghosts = 'exclude', history = 0, precision = bits }: ViewOptions,
  isOfTree: boolean,
): void {
  if (precision !== bits)
    throw new Error(`Field "${name}" has ${bits} bits, but a ${precision}-bit view was asked for.`);
  if (!['include', 'exclude', 'permit'].includes(ghosts))
    throw new Error('"ghosts" must be include, exclude or permit.');
  if (ghosts === 'include' && isOfTree)
    throw new Error('The blocks of a refined mesh have no ghost zones. Read neighbours in a kernel.');
  if (ghosts === 'include' && !declared.ghosts)
    throw new Error(`Field "${name}" has no ghost zones. Declare it as { name: '${name}', ghosts: 1 }.`);
  if (history > (declared.history ?? 0))
    throw new Error(
      `Field "${name}" keeps ${declared.history ?? 0} cycles of history. Declare it with history: ${history}.`,
    );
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
