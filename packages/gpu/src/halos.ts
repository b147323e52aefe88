import type { Communicator } from '@viola-sim/core';
import type { Region } from './device.js';
import type { DeviceFields, Slab } from './device-fields.js';

/** Gives each slab its neighbours' edge planes: on the device within a rank, and through the host between ranks. */
export class Halos {
  private readonly fields: DeviceFields;
  private readonly communicator: Communicator;
  private readonly fresh = new Set<string>();
  private messages = new Uint8Array(new SharedArrayBuffer(0));

  constructor(fields: DeviceFields, communicator: Communicator) {
    this.fields = fields;
    this.communicator = communicator;
  }

  /** Says that these arrays have changed. */
  outdate(names: readonly string[]): void {
    for (const name of names) this.fresh.delete(name);
  }

  async refresh(wanted: readonly string[]): Promise<void> {
    const { fields, communicator } = this;
    const { device, slabs, layout } = fields;
    const { halo } = layout;
    const names = wanted.filter((name) => !this.fresh.has(name));
    if (halo === 0 || names.length === 0) return;
    const copy = (from: Region, to: Region): void => device.copy(from, to.buffer, to.offset);
    const joints = communicator.size > 1 ? slabs.length - 1 : slabs.length;
    for (let joint = 0; joint < joints; joint++) {
      const [below, above] = [slabs[joint], slabs[(joint + 1) % slabs.length]];
      for (const name of names) {
        copy(fields.region(below, name, below.planes - halo, halo), fields.region(above, name, -halo, halo));
        copy(fields.region(above, name, 0, halo), fields.region(below, name, below.planes, halo));
      }
    }
    if (communicator.size > 1) await this.exchangeWithRanks(names);
    for (const name of names) this.fresh.add(name);
  }

  private async exchangeWithRanks(names: readonly string[]): Promise<void> {
    const { fields, communicator } = this;
    const { device, slabs, layout } = fields;
    const { halo } = layout;
    const { rank, size } = communicator;
    const [bottom, top] = [slabs[0], slabs[slabs.length - 1]];
    const at = (slab: Slab, plane: number): Region[] => names.map((name) => fields.region(slab, name, plane, halo));
    const edges = new Uint8Array((await device.read(...at(bottom, 0), ...at(top, top.planes - halo))).buffer);
    const length = edges.length / 2;
    if (this.messages.length < 4 * length) this.messages = new Uint8Array(new SharedArrayBuffer(4 * length));
    const message = (index: number): Uint8Array => this.messages.subarray(index * length, (index + 1) * length);
    const [below, above] = [(rank + size - 1) % size, (rank + 1) % size];
    this.messages.set(edges);
    communicator.exchange(
      [below, above].map((to, tag) => ({ rank: to, tag, data: message(tag) })),
      [above, below].map((from, tag) => ({ rank: from, tag, data: message(2 + tag) })),
    )();
    edges.set(this.messages.subarray(2 * length, 4 * length));
    let read = 0;
    for (const { buffer, offset, bytes } of [...at(top, top.planes), ...at(bottom, -halo)])
      device.write(buffer, offset, edges.subarray(read, (read += bytes)));
  }
}
