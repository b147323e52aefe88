import type { FieldArray, RealArray } from '@viola-sim/core';
import type { Device, Region } from './device.js';
import type { Layout, SlabExtent } from './layout.js';

export interface Slab extends SlabExtent {
  /** By bank. */
  readonly buffers: GPUBuffer[];
  /** The `Slab` of the sweeps' shaders. */
  readonly description: GPUBuffer;
}

/** Fields travel in pieces of about this size, so that the copies on their way take little memory. */
const PIECE_BYTES = 2 ** 24;

/** The fields' buffers, and all that moves into and out of them. */
export class DeviceFields {
  readonly device: Device;
  readonly layout: Layout;
  readonly slabs: readonly Slab[];
  private readonly spares = new Map<number, GPUBuffer>();

  constructor(device: Device, layout: Layout) {
    this.device = device;
    this.layout = layout;
    this.slabs = layout.slabs.map((extent) => ({
      ...extent,
      buffers: [],
      description: device.constants(extent.planes, layout.origin + extent.first, 0),
    }));
  }

  bufferOf({ buffers }: Slab, bank: number): GPUBuffer {
    return (buffers[bank] ??= this.device.allocate(this.layout.bytesOf(bank)));
  }

  /** One spare serves all slabs in turn, since each has its own copy of the planes that it reads of the others. */
  spareOf(bank: number): GPUBuffer {
    if (!this.spares.has(bank)) this.spares.set(bank, this.device.allocate(this.layout.bytesOf(bank)));
    return this.spares.get(bank) as GPUBuffer;
  }

  /** Makes the spare the slab's own buffer. The arrays that were not `written` there are copied over. */
  swap(slab: Slab, bank: number, written: readonly string[]): void {
    const { halo, banks } = this.layout;
    const spare = this.spareOf(bank);
    for (const name of banks[bank].names.filter((each) => !written.includes(each))) {
      const whole = this.region(slab, name, -halo, slab.planes + 2 * halo);
      this.device.copy(whole, spare, whole.offset);
    }
    this.spares.set(bank, slab.buffers[bank]);
    slab.buffers[bank] = spare;
  }

  /** Planes below 0, and from the slab's count on, are its halo. */
  region(slab: Slab, name: string, plane: number, planes: number): Region {
    const { arraySites, planeSites, halo } = this.layout;
    const { bank, slot, precision } = this.layout.placeOf(name);
    return {
      buffer: this.bufferOf(slab, bank),
      offset: ((slot * arraySites + (plane + halo) * planeSites) * precision) / 8,
      bytes: (planes * planeSites * precision) / 8,
    };
  }

  async upload(name: string, array: FieldArray): Promise<void> {
    for (const piece of this.piecesOf(name)) {
      const { buffer, offset, bytes } = piece.region;
      const memory = new ArrayBuffer(bytes);
      const values = viewOf(memory, array);
      this.forEachRow(array, piece, (from, to, count) => values.set(array.data.subarray(from, from + count), to));
      this.device.write(buffer, offset, new Uint8Array(memory));
      if (bytes > PIECE_BYTES / 2) await this.device.finish();
    }
  }

  async download(name: string, array: FieldArray): Promise<void> {
    for (const piece of this.piecesOf(name)) {
      const values = viewOf((await this.device.read(piece.region)).buffer, array);
      this.forEachRow(array, piece, (to, from, count) => array.data.set(values.subarray(from, from + count), to));
    }
  }

  release(): void {
    for (const buffer of [...this.slabs.flatMap(({ buffers }) => buffers), ...this.spares.values()])
      this.device.release(buffer);
  }

  private *piecesOf(name: string): Generator<SlabExtent & { region: Region }> {
    const most = Math.ceil(PIECE_BYTES / (8 * this.layout.planeSites));
    for (const slab of this.slabs) {
      for (let plane = 0; plane < slab.planes; plane += most) {
        const planes = Math.min(most, slab.planes - plane);
        yield { first: slab.first + plane, planes, region: this.region(slab, name, plane, planes) };
      }
    }
  }

  /** Visits the runs of sites that are contiguous both in the host's array, which may have ghost zones, and in a piece. */
  private forEachRow(
    { start, stride }: FieldArray,
    { first, planes }: SlabExtent,
    visit: (inArray: number, inPiece: number, count: number) => void,
  ): void {
    const { dimensions, rows, columns } = this.layout;
    if (dimensions === 1) {
      visit(start + first, 0, planes);
      return;
    }
    for (let plane = 0; plane < planes; plane++) {
      const begin = start + (first + plane) * stride[dimensions - 1];
      for (let row = 0; row < rows; row++) visit(begin + row * stride[1], (plane * rows + row) * columns, columns);
    }
  }
}

function viewOf(memory: ArrayBuffer, { precision }: FieldArray): RealArray {
  return precision === 32 ? new Float32Array(memory) : new Float64Array(memory);
}
