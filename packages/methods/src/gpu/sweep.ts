import type {} from 'webgpu';
import type { Job } from '@viola-sim/gpu/device';
import type { DeviceFields } from '@viola-sim/gpu/device-fields';
import type { Sums } from '@viola-sim/gpu/sums';
import { banksOf, emitSweep } from './sweep-shader.js';
import type { SweepShader } from './sweep-shader.js';

/** A run's memory on its device. */
export interface DeviceLattice {
  readonly fields: DeviceFields;
  readonly sums: Sums;
}

/** A kernel's main stage over all slabs. Its sums end up in `sums.totals`. */
export class Sweep {
  private readonly lattice: DeviceLattice;
  private readonly jobs: readonly Job[];
  private readonly sumCount: number;
  private readonly readAcrossPlanes: readonly string[];

  constructor(
    lattice: DeviceLattice,
    parts: Pick<SweepShader, 'kernel' | 'arithmetic' | 'firstUniform'>,
    uniforms: GPUBuffer,
  ) {
    const { fields, sums } = lattice;
    const { device, layout } = fields;
    const { kernel } = parts;
    const shader = emitSweep({ ...parts, layout, storageShift: (name) => fields.shiftOf(name) });
    this.lattice = lattice;
    this.sumCount = kernel.main.sums.length;
    this.readAcrossPlanes = kernel.arrays.filter((_, array) => layout.stepsOf(kernel.reach[array]).plane > 0);
    this.jobs = fields.slabs.map(({ description, banks, planes }) =>
      device.prepare(
        shader,
        [
          description,
          uniforms,
          ...banksOf({ kernel, layout }).map((bank) => banks[bank]),
          ...(this.sumCount > 0 ? [sums.partials] : []),
        ],
        planes * layout.lanes,
      ),
    );
  }

  /** On one rank this only queues work. */
  async run(): Promise<void> {
    const { fields, sums } = this.lattice;
    await fields.refreshHalos(this.readAcrossPlanes);
    fields.slabs.forEach((slab, index) => {
      fields.device.dispatch(this.jobs[index]);
      if (this.sumCount > 0) sums.addSlab(slab, this.sumCount);
    });
    if (this.sumCount > 0) await sums.addPlanes(this.sumCount);
  }
}
