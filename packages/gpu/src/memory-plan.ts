import type { AcceleratorServices } from '@viola-sim/core/engine/accelerator';
import { bindingsOf } from '@viola-sim/kernels/emit/wgsl/sweep';
import { dispatchesOf } from '@viola-sim/kernels/plan/dispatches';
import { furthestReach } from '@viola-sim/kernels/program/lower';
import type { Program } from '@viola-sim/kernels/program/lower';
import { banksFor } from './banks.js';
import type { Device } from './device.js';
import { DeviceFields } from './device-fields.js';
import { Halos } from './halos.js';
import { Layout } from './layout.js';
import { MOST_RESULTS, resultsPerDispatch, Sums } from './sums.js';
import type { DeviceLattice, DevicePlan } from './sweep.js';

/** A uniform buffer is sure to hold this many wide numbers. */
const MOST_UNIFORMS = 1023;
/** Besides its banks, a sweep may bind its results' shares and its tables. */
const OTHER_BINDINGS = 2;

export interface Programs {
  /** Those that methods step with, and all that are known. */
  readonly methods: readonly Program[];
  readonly all: readonly Program[];
}

/** How a run's arrays lie in the device's memory, and how programs run on them. The memory is taken at first use. */
export class MemoryPlan {
  readonly layout: Layout;
  private readonly device: Device;
  private readonly services: AcceleratorServices;
  private readonly width: number;
  /** The banks of the methods' programs, and those of them that have a spare. */
  private readonly planned: { readonly banks: readonly number[]; readonly spares: readonly number[] };
  private readonly plans = new WeakMap<Program, DevicePlan>();
  private taken: DeviceLattice | undefined;

  constructor(device: Device, { methods, all }: Programs, bufferBytes: number, services: AcceleratorServices) {
    const { mesh, fields, communicator } = services;
    const lastAxis = mesh.axes[mesh.dimensions - 1];
    const least = (own: number): number => Math.min(...communicator.allGather(own));
    const banks = banksFor(
      methods,
      (name) => fields.precisionOf(name),
      Math.floor((least(device.mostBindings) - OTHER_BINDINGS) / 2),
    );
    this.device = device;
    this.services = services;
    this.layout = new Layout(mesh, {
      banks,
      walls: services.walls(),
      reach: Math.max(1, ...all.map((program) => furthestReach(program, lastAxis))),
      largestBuffer: Math.min(device.largestBuffer, bufferBytes),
    });
    this.width = resultsPerDispatch(this.layout, device, communicator);
    const spares = methods.flatMap((program) => this.bindingsOf(program).flatMap(({ replaced }) => replaced));
    this.planned = { banks: [...banks.keys()], spares: [...new Set(spares)] };
  }

  /** What the methods' programs take. */
  get use(): { buffers: number; fieldBytes: number; spareBytes: number } {
    const { layout, planned } = this;
    const bytesOf = (banks: readonly number[]): number =>
      banks.reduce((total, bank) => total + layout.bytesOf(bank), 0);
    const slabs = layout.slabs.length;
    return {
      buffers: slabs * planned.banks.length,
      fieldBytes: slabs * bytesOf(planned.banks),
      spareBytes: bytesOf(planned.spares),
    };
  }

  /** Whether every array still has the precision that it was laid out for. */
  get isCurrent(): boolean {
    return this.layout.banks.every(({ names, precision }) =>
      names.every((name) => this.services.fields.precisionOf(name) === precision),
    );
  }

  get lattice(): DeviceLattice {
    if (this.taken) return this.taken;
    const { device, layout, planned } = this;
    const { communicator } = this.services;
    const fields = new DeviceFields(device, layout);
    for (const slab of fields.slabs) for (const bank of planned.banks) fields.bufferOf(slab, bank);
    for (const bank of planned.spares) fields.spareOf(bank);
    return (this.taken = {
      fields,
      halos: new Halos(fields, communicator),
      sums: new Sums(device, layout, communicator, this.width),
    });
  }

  planOf(program: Program): DevicePlan {
    const known = this.plans.get(program);
    if (known) return known;
    const precisionOf = (name: string): 32 | 64 => this.services.fields.precisionOf(name);
    const placeOf: DevicePlan['placeOf'] = (grid) =>
      this.layout.admit(program.grids[grid].name, precisionOf(program.grids[grid].name));
    const plan = { program, dispatches: dispatchesOf(program, { results: this.width, precisionOf }), placeOf };
    this.plans.set(program, plan);
    return plan;
  }

  /** Why a program cannot run on this memory, if it cannot. */
  objectionTo(program: Program): string | undefined {
    const { halo, mesh } = this.layout;
    const reach = furthestReach(program, mesh.axes[mesh.dimensions - 1]);
    if (halo > 0 && reach > halo) return `it reads ${reach} planes away, and the device's slabs have halos of ${halo}`;
    if (program.results.length > MOST_RESULTS) return `it has more than ${MOST_RESULTS} results`;
    if (program.uniforms.length > MOST_UNIFORMS) return `it has more than ${MOST_UNIFORMS} coefficients`;
    const bound = Math.max(
      0,
      ...this.bindingsOf(program).map(({ banks, replaced }) => banks.length + replaced.length + OTHER_BINDINGS),
    );
    const { mostBindings } = this.device;
    return bound > mostBindings
      ? `it needs ${bound} buffers at once, and the device allows ${mostBindings}`
      : undefined;
  }

  release(): void {
    this.taken?.fields.release();
  }

  private bindingsOf(program: Program): ReturnType<typeof bindingsOf>[] {
    const { dispatches, placeOf } = this.planOf(program);
    return dispatches.map((dispatch) => bindingsOf({ dispatch, placeOf }));
  }
}
