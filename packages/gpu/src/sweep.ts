import { packWide, unpackWide, WIDE_BYTES } from '@viola-sim/kernels/emit/wgsl/numbers';
import type { Placement } from '@viola-sim/kernels/emit/wgsl/shape';
import { arithmeticFor } from '@viola-sim/kernels/emit/wgsl/sizes';
import type { Sizes } from '@viola-sim/kernels/emit/wgsl/sizes';
import { bindingsOf, emitSweep } from '@viola-sim/kernels/emit/wgsl/sweep';
import type { Bindings } from '@viola-sim/kernels/emit/wgsl/sweep';
import { arraysRead } from '@viola-sim/kernels/plan/dispatches';
import type { Dispatch } from '@viola-sim/kernels/plan/dispatches';
import type { Program } from '@viola-sim/kernels/program/lower';
import type { ResultKind } from '@viola-sim/kernels/program/program';
import type { Job } from './device.js';
import type { DeviceFields, Slab } from './device-fields.js';
import type { Halos } from './halos.js';
import type { Sums } from './sums.js';

/** A run's memory on its device. */
export interface DeviceLattice {
  readonly fields: DeviceFields;
  readonly halos: Halos;
  readonly sums: Sums;
}

/** A program's dispatches, and the places of its arrays by grid. */
export interface DevicePlan {
  readonly program: Program;
  readonly dispatches: readonly Dispatch[];
  readonly placeOf: (grid: number) => Placement;
}

interface Loaded extends Bindings {
  readonly shader: string;
  /** The instructions of a shader that interprets its step. */
  readonly code?: GPUBuffer;
  readonly readAcrossPlanes: readonly string[];
  readonly written: readonly string[];
  readonly kinds: readonly ResultKind[];
  readonly firstResult: number;
  /** Buffers change places, so there is a job for each way in which they have been met. */
  readonly jobs: { buffers: readonly GPUBuffer[]; job: Job }[][];
}

/** A program over all slabs. Its results end up in `sums.totals`. */
export class Sweep {
  /** A flag that stops it, and then the program's uniforms, as wide numbers. */
  readonly uniforms: GPUBuffer;
  private readonly lattice: DeviceLattice;
  private readonly plan: DevicePlan;
  private loaded: readonly Loaded[] = [];

  constructor(lattice: DeviceLattice, plan: DevicePlan) {
    this.lattice = lattice;
    this.plan = plan;
    this.uniforms = lattice.fields.device.allocate((1 + plan.program.uniforms.length) * WIDE_BYTES, 'uniform');
    this.load();
  }

  /** Writes the shaders, for values of these typical sizes if they are known. */
  load(sizes?: Sizes): void {
    const { program, dispatches, placeOf } = this.plan;
    const { layout: shape, slabs, device } = this.lattice.fields;
    const namesOf = (grids: readonly number[]): string[] => grids.map((grid) => program.grids[grid].name);
    this.loaded = dispatches.map((dispatch, index) => {
      const { text: shader, code } = emitSweep(
        { dispatch, arithmetic: arithmeticFor(dispatch, program, sizes), shape, placeOf },
        program,
      );
      const { stores, results } = dispatch.step;
      if (this.loaded[index]?.shader === shader) return this.loaded[index];
      return {
        ...bindingsOf({ dispatch, placeOf }),
        shader,
        code: code && device.constants(...code),
        readAcrossPlanes: namesOf(arraysRead(dispatch, (offset) => offset[shape.dimensions - 1] !== 0)),
        written: namesOf(stores.map(({ grid }) => grid)),
        kinds: results.map((result) => program.results[result.index].kind),
        firstResult: results.at(0)?.index ?? 0,
        jobs: slabs.map(() => []),
      };
    });
  }

  setUniforms(values: Float64Array): void {
    if (values.length > 0) this.lattice.fields.device.write(this.uniforms, WIDE_BYTES, packWide([...values]));
  }

  /** On one rank this only queues work. */
  async run(): Promise<void> {
    const { fields, halos, sums } = this.lattice;
    for (const loaded of this.loaded) {
      const { readAcrossPlanes, written, replaced, kinds, firstResult } = loaded;
      await halos.refresh(readAcrossPlanes);
      fields.slabs.forEach((slab, index) => {
        fields.device.dispatch(this.jobFor(loaded, slab, index));
        for (const bank of replaced) fields.swap(slab, bank, written);
        if (kinds.length > 0) sums.addSlab(slab, kinds);
      });
      halos.outdate(written);
      if (kinds.length > 0) await sums.addPlanes(kinds, firstResult);
    }
  }

  /** Waits for the results of the last run. */
  async results(): Promise<Float64Array> {
    const { fields, sums } = this.lattice;
    const { results } = this.plan.program;
    if (results.length === 0) return new Float64Array(0);
    const totals = await fields.device.read({ buffer: sums.totals, offset: 0, bytes: results.length * WIDE_BYTES });
    return unpackWide(totals).map((total, index) =>
      results[index].kind === 'means' ? total / fields.layout.mesh.sites : total,
    );
  }

  private jobFor({ shader, code, banks, replaced, kinds, jobs }: Loaded, slab: Slab, index: number): Job {
    const { fields, sums } = this.lattice;
    const buffers = [
      ...banks.map((bank) => fields.bufferOf(slab, bank)),
      ...replaced.map((bank) => fields.spareOf(bank)),
    ];
    const known = jobs[index].find((each) => each.buffers.every((buffer, at) => buffer === buffers[at]));
    if (known) return known.job;
    const all = [
      slab.description,
      this.uniforms,
      ...buffers,
      ...(kinds.length > 0 ? [sums.partials] : []),
      ...(code ? [code] : []),
    ];
    const job = fields.device.prepare(shader, all, slab.planes * fields.layout.lanes);
    jobs[index].push({ buffers, job });
    return job;
  }
}
