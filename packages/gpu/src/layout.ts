import { InputError } from '@viola-sim/core';
import type { Mesh, Triple } from '@viola-sim/core';
import { formatBytes, split } from '@viola-sim/core/toolkit';
import type { DeviceShape, Placement } from '@viola-sim/kernels/emit/wgsl/shape';
import type { Precision } from '@viola-sim/kernels/formula/expr';
import type { Bank } from './banks.js';

/** Planes of this rank's block that share their buffers. */
export interface SlabExtent {
  /** Its first plane, counted within the block. */
  readonly first: number;
  readonly planes: number;
}

/** Enough threads to fill a large GPU. Lattices that have more sites give each thread a longer march. */
const THREADS_WANTED = 2 ** 17;
const [SHORTEST_MARCH, LONGEST_MARCH] = [4, 16];
/** A bank has a spare buffer as large as one slab's. So a bank above this size is cut into slabs, to save memory. */
const LARGE_BANK_BYTES = 2 ** 29;
const SLABS_OF_A_LARGE_BANK = 8;

interface Needs {
  readonly banks: readonly Bank[];
  readonly walls: readonly boolean[];
  /** How far programs read across planes. */
  readonly reach: number;
  readonly largestBuffer: number;
}

/** Where the sites lie on the device. Where a bank exceeds the largest buffer, the planes are split into slabs. */
export class Layout implements DeviceShape {
  readonly mesh: Mesh;
  readonly dimensions: 1 | 2 | 3;
  readonly size: Triple;
  readonly spacing: Triple;
  readonly walls: readonly boolean[];
  /** An array that no method's program names gets a bank of its own when it is first used. */
  readonly banks: Bank[];
  readonly columns: number;
  readonly rows: number;
  readonly planes: number;
  readonly planeSites: number;
  readonly halo: number;
  readonly slabs: readonly SlabExtent[];
  readonly thickest: number;
  readonly arraySites: number;
  readonly march: number;
  readonly lanes: number;

  constructor(mesh: Mesh, { banks, walls, reach, largestBuffer }: Needs) {
    const { dimensions, size, block } = mesh;
    ({ dimensions: this.dimensions, size: this.size, spacing: this.spacing } = mesh);
    this.mesh = mesh;
    this.walls = walls;
    this.banks = [...banks];
    this.columns = dimensions > 1 ? size[0] : 1;
    this.rows = dimensions > 2 ? size[1] : 1;
    this.planes = block.size[dimensions - 1];
    this.planeSites = this.columns * this.rows;
    this.march = Math.min(LONGEST_MARCH, Math.max(SHORTEST_MARCH, Math.floor(mesh.sites / THREADS_WANTED)));
    this.lanes =
      this.rows > 1 ? this.columns * Math.ceil(this.rows / this.march) : Math.ceil(this.columns / this.march);

    const planeBytes = (this.planeSites * Math.max(64, ...banks.map((bank) => bank.precision * bank.names.length))) / 8;
    const room = Math.floor(largestBuffer / planeBytes);
    const isLarge = this.planes * planeBytes > LARGE_BANK_BYTES && this.planes >= 8 * SLABS_OF_A_LARGE_BANK * reach;
    this.halo = this.planes === size[dimensions - 1] && this.planes <= room && !isLarge ? 0 : reach;
    const count = Math.max(
      isLarge ? SLABS_OF_A_LARGE_BANK : 1,
      Math.ceil(this.planes / Math.max(1, room - 2 * this.halo)),
    );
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
    return this.mesh.block.origin[this.dimensions - 1];
  }

  get latticePlanes(): number {
    return this.size[this.dimensions - 1];
  }

  /** The size of a bank's buffer in each slab. */
  bytesOf(bank: number): number {
    const { names, precision } = this.banks[bank];
    return (names.length * this.arraySites * precision) / 8;
  }

  /** Gives an array a place, if it has none. */
  admit(name: string, precision: Precision): Placement {
    if (!this.banks.some(({ names }) => names.includes(name))) this.banks.push({ precision, names: [name] });
    return this.placeOf(name);
  }

  placeOf(name: string): Placement {
    const bank = this.banks.findIndex(({ names }) => names.includes(name));
    const { names, precision } = this.banks[bank];
    return { bank, slot: names.indexOf(name), precision };
  }
}
