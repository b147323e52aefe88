import type { Communicator, FieldHolder, Fields, KernelProgram, Kernels } from '@viola-sim/core';
import type { Values } from '@viola-sim/core/toolkit';
import type { Device } from '@viola-sim/gpu/device';
import { DeviceFields } from '@viola-sim/gpu/device-fields';
import type { Layout } from '@viola-sim/gpu/layout';
import { Sums } from '@viola-sim/gpu/sums';
import { Meter } from './meter.js';
import type { DeviceLattice } from './sweep.js';

interface Services {
  readonly fields: Fields;
  readonly kernels: Kernels;
  readonly communicator: Communicator;
}

/** Keeps fields on the device, and answers the host's calls for their values and their means. */
export class Residence implements FieldHolder {
  readonly lattice: DeviceLattice;
  private readonly services: Services;
  private readonly meter: Meter;

  constructor(device: Device, layout: Layout, services: Services) {
    this.services = services;
    this.lattice = {
      fields: new DeviceFields(device, layout, services.communicator),
      sums: new Sums(device, layout, services.communicator),
    };
    this.meter = new Meter(this.lattice);
  }

  holds(name: string): boolean {
    return this.services.fields.holderOf(name) === this;
  }

  /** Brings over the fields that the host has changed, or whose shift is to change, and claims them all. */
  async take(names: readonly string[], shiftOf: (name: string) => number): Promise<void> {
    const { fields } = this.services;
    const onDevice = this.lattice.fields;
    const shifted = names.filter((name) => onDevice.shiftOf(name) !== shiftOf(name));
    if (shifted.length > 0) this.meter.forget();
    const moving = names.filter((name) => !this.holds(name) || shifted.includes(name));
    await fields.fetch(moving);
    for (const name of moving) await onDevice.upload(name, fields.array(name), shiftOf(name));
    fields.hold(this, names);
  }

  async fetch(names: readonly string[]): Promise<void> {
    for (const name of names) await this.lattice.fields.download(name, this.services.fields.array(name));
  }

  async measure(program: KernelProgram, parameters: Values): Promise<Float64Array> {
    const means = await this.meter.measure(program, parameters);
    if (means) return means;
    const { fields, kernels } = this.services;
    await fields.fetch(this.lattice.fields.layout.banks.flat());
    const kernel = kernels.compile(program);
    try {
      return kernel.run(parameters);
    } finally {
      kernel.dispose();
    }
  }
}
