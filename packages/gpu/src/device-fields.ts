import type { Communicator, FieldArray } from '@viola-sim/core';
import { writePair } from '@viola-sim/kernels/emit/wgsl/numbers';
import type { Device, Region } from './device.js';
import type { Layout, SlabExtent } from './layout.js';

export interface Slab extends SlabExtent {
  readonly banks: readonly GPUBuffer[];
  /** The `Slab` of the sweeps' shaders. */
  readonly description: GPUBuffer;
}

/** Fields travel in pieces of about this size, so that the copies on their way take little memory. */
const PIECE_BYTES = 2 ** 24;

/** The fields' buffers, and all that moves into, out of and between them. */
export class DeviceFields {
  readonly device: Device;
  readonly layout: Layout;
  readonly slabs: readonly Slab[];
  private readonly communicator: Communicator;
  private readonly shifts = new Map<string, number>();
  private messages = new Float32Array(new SharedArrayBuffer(0));

  constructor(device: Device, layout: Layout, communicator: Communicator) {
    this.device = device;
    this.layout = layout;
    this.communicator = communicator;
    this.slabs = layout.slabs.map((extent) => ({
      ...extent,
      banks: layout.banks.map(() => device.allocate(layout.bankBytes)),
      description: device.constants(extent.planes, layout.origin + extent.first, 0),
    }));
  }

  /** The power of two by which the device's copy of a field is divided. */
  shiftOf(name: string): number {
    return this.shifts.get(name) ?? 0;
  }

  async upload(name: string, array: FieldArray, shift: number): Promise<void> {
    const { device, layout } = this;
    const { data } = array;
    const scale = 2 ** -shift;
    const isPair = layout.storage === 'pair';
    this.shifts.set(name, shift);
    for (const piece of this.piecesOf(name)) {
      const floats = new Float32Array(piece.region.bytes / 4);
      this.forEachRow(array, piece, (from, to, count) => {
        if (!isPair) floats.set(data.subarray(from, from + count), to);
        else for (let site = 0; site < count; site++) writePair(floats, 2 * (to + site), data[from + site] * scale);
      });
      device.write(piece.region.buffer, piece.region.offset, floats);
      if (piece.region.bytes > PIECE_BYTES / 2) await device.finish();
    }
  }

  async download(name: string, array: FieldArray): Promise<void> {
    const { data } = array;
    const scale = 2 ** this.shiftOf(name);
    const isPair = this.layout.storage === 'pair';
    for (const piece of this.piecesOf(name)) {
      const floats = await this.device.read(piece.region);
      this.forEachRow(array, piece, (to, from, count) => {
        if (!isPair) data.set(floats.subarray(from, from + count), to);
        else
          for (let site = 0, at = 2 * from; site < count; site++, at += 2)
            data[to + site] = (floats[at] + floats[at + 1]) * scale;
      });
    }
  }

  /** Gives each slab its neighbours' edge planes: on the device within a rank, and through the host between ranks. */
  async refreshHalos(names: readonly string[]): Promise<void> {
    const { device, slabs, communicator } = this;
    const { halo } = this.layout;
    if (halo === 0 || names.length === 0) return;
    const copy = (from: Region, to: Region): void => device.copy(from, to.buffer, to.offset);
    const joints = communicator.size > 1 ? slabs.length - 1 : slabs.length;
    for (let joint = 0; joint < joints; joint++) {
      const [below, above] = [slabs[joint], slabs[(joint + 1) % slabs.length]];
      for (const name of names) {
        copy(this.region(below, name, below.planes - halo, halo), this.region(above, name, -halo, halo));
        copy(this.region(above, name, 0, halo), this.region(below, name, below.planes, halo));
      }
    }
    if (communicator.size > 1) await this.exchangeWithRanks(names);
  }

  private async exchangeWithRanks(names: readonly string[]): Promise<void> {
    const { device, slabs, communicator } = this;
    const { halo } = this.layout;
    const { rank, size } = communicator;
    const [bottom, top] = [slabs[0], slabs[slabs.length - 1]];
    const at = (slab: Slab, plane: number): Region[] => names.map((name) => this.region(slab, name, plane, halo));
    const edges = await device.read(...at(bottom, 0), ...at(top, top.planes - halo));
    const length = edges.length / 2;
    if (this.messages.length < 4 * length) this.messages = new Float32Array(new SharedArrayBuffer(16 * length));
    const message = (index: number): Float32Array => this.messages.subarray(index * length, (index + 1) * length);
    const [below, above] = [(rank + size - 1) % size, (rank + 1) % size];
    this.messages.set(edges);
    communicator.exchange(
      [below, above].map((to, tag) => ({ rank: to, tag, data: message(tag) })),
      [above, below].map((from, tag) => ({ rank: from, tag, data: message(2 + tag) })),
    )();
    edges.set(this.messages.subarray(2 * length, 4 * length));
    [...at(top, top.planes), ...at(bottom, -halo)].forEach(({ buffer, offset, bytes }, index) =>
      device.write(buffer, offset, edges.subarray((index * bytes) / 4, ((index + 1) * bytes) / 4)),
    );
  }

  private region(slab: Slab, name: string, plane: number, planes: number): Region {
    const { layout } = this;
    return {
      buffer: slab.banks[layout.placeOf(name).bank],
      offset: layout.byteOffset(name, plane),
      bytes: planes * layout.planeSites * layout.siteBytes,
    };
  }

  private *piecesOf(name: string): Generator<SlabExtent & { region: Region }> {
    const most = Math.ceil(PIECE_BYTES / (this.layout.planeSites * this.layout.siteBytes));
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
    const { mesh, rows, columns } = this.layout;
    if (mesh.dimensions === 1) {
      visit(start + first, 0, planes);
      return;
    }
    for (let plane = 0; plane < planes; plane++) {
      const begin = start + (first + plane) * stride[mesh.dimensions - 1];
      for (let row = 0; row < rows; row++) visit(begin + row * stride[1], (plane * rows + row) * columns, columns);
    }
  }
}
