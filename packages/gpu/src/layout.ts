import { InputError } from '@viola-sim/core';
import type { Mesh, Triple } from '@viola-sim/core';
import { formatBytes, split } from '@viola-sim/core/toolkit';

/** Planes of this rank's block that share a pair of buffers. */
export interface SlabExtent {
  /** Its first plane, counted within the block. */
  readonly first: number;
  readonly planes: number;
}

/** Enough threads to fill a large GPU. Lattices that have more sites give each thread a longer march. */
const THREADS_WANTED = 2 ** 17;
const [SHORTEST_MARCH, LONGEST_MARCH] = [4, 16];

/**
 * Where the sites lie on the device. Planes lie across the slowest axis, as for ranks, and hold rows of columns. All
 * fields share one buffer (bank 0) and all momenta another (bank 1), so a kernel binds two however many there are.
 * Where they exceed the largest buffer, the planes are split into slabs.
 */
export class Layout {
  readonly mesh: Mesh;
  readonly banks: readonly (readonly string[])[];
  readonly storage: 'single' | 'pair';
  readonly siteBytes: number;
  readonly columns: number;
  readonly rows: number;
  readonly planes: number;
  readonly planeSites: number;
  /** Copies of the neighbouring slabs' planes, at each end. Zero where one slab holds the lattice and wraps round. */
  readonly halo: number;
  readonly slabs: readonly SlabExtent[];
  readonly thickest: number;
  /** The distance between two fields in a bank. */
  readonly arraySites: number;
  /** Sites per thread, and threads per plane. They set the order of the sums, so they depend on the lattice alone. */
  readonly march: number;
  readonly lanes: number;

  constructor(mesh: Mesh, banks: readonly (readonly string[])[], reach: number, largestBuffer: number) {
    const { dimensions, size, block, precision } = mesh;
    this.mesh = mesh;
    this.banks = banks;
    this.storage = precision === 32 ? 'single' : 'pair';
    this.siteBytes = precision / 8;
    this.columns = dimensions > 1 ? size[0] : 1;
    this.rows = dimensions > 2 ? size[1] : 1;
    this.planes = block.size[dimensions - 1];
    this.planeSites = this.columns * this.rows;
    this.march = Math.min(LONGEST_MARCH, Math.max(SHORTEST_MARCH, Math.floor(mesh.sites / THREADS_WANTED)));
    this.lanes =
      this.rows > 1 ? this.columns * Math.ceil(this.rows / this.march) : Math.ceil(this.columns / this.march);

    const planeBytes = this.planeSites * this.siteBytes * banks[0].length;
    const room = Math.floor(largestBuffer / planeBytes);
    this.halo = this.planes === size[dimensions - 1] && this.planes <= room ? 0 : reach;
    const count = Math.ceil(this.planes / Math.max(1, room - 2 * this.halo));
    if (room <= 2 * this.halo || Math.floor(this.planes / count) < this.halo) {
      throw new InputError(
        `A plane of this lattice takes ${formatBytes(planeBytes)}, and the stencil needs up to ${4 * reach - 1} in one buffer, but the GPU's buffers hold ${formatBytes(largestBuffer)}. Use fewer sites or 32 bits, or put the longest axis last.`,
        { path: ['mesh', 'size'] },
      );
    }
    this.slabs = Array.from({ length: count }, (_, index) => {
      const { begin, end } = split(this.planes, count, index);
      return { first: begin, planes: end - begin };
    });
    this.thickest = Math.ceil(this.planes / count);
    this.arraySites = (this.thickest + 2 * this.halo) * this.planeSites;
  }

  /** The lattice's index of the block's first plane. */
  get origin(): number {
    return this.mesh.block.origin[this.mesh.dimensions - 1];
  }

  get latticePlanes(): number {
    return this.mesh.size[this.mesh.dimensions - 1];
  }

  get bankBytes(): number {
    return this.banks[0].length * this.arraySites * this.siteBytes;
  }

  placeOf(name: string): { bank: number; slot: number } {
    const bank = this.banks.findIndex((names) => names.includes(name));
    return { bank, slot: this.banks[bank].indexOf(name) };
  }

  /** Where a field's plane begins in a slab's bank. Planes below 0 and from the slab's count on are its halo. */
  byteOffset(name: string, plane: number): number {
    return (this.placeOf(name).slot * this.arraySites + (plane + this.halo) * this.planeSites) * this.siteBytes;
  }

  stepsOf(offset: Triple): { column: number; row: number; plane: number } {
    const { dimensions } = this.mesh;
    return {
      column: dimensions > 1 ? offset[0] : 0,
      row: this.rows > 1 ? offset[1] : 0,
      plane: offset[dimensions - 1],
    };
  }
}
