import { evaluator } from '@viola-sim/kernels/formula/walk';
import type { Values } from '@viola-sim/kernels/formula/walk';
import type { LoweredKernel } from '@viola-sim/kernels/program/lower';
import { InputError } from '../base/errors.js';
import type { Timing } from '../base/timing.js';
import { HALO_PLANES } from '../mesh/field-array.js';
import type { FieldArray } from '../mesh/field-array.js';
import type { FieldStore } from '../mesh/fields.js';
import type { GhostZones } from '../mesh/ghosts.js';
import { checkSlabDepth } from '../mesh/mesh.js';
import type { Mesh } from '../mesh/mesh.js';
import type { Reduction } from '../mesh/reduction.js';
import type { Communicator } from '../parallel/communicator.js';
import { sharedArray } from '../parallel/memory.js';
import type { Job, Threads } from '../parallel/threads.js';
import type { CCompiler } from './c-compiler.js';
import { emitC } from './emit-c.js';
import { emitJs } from './emit-js.js';
import { planSweep } from './sweep-plan.js';
import type { SweepPlan } from './sweep-plan.js';
import { Phase, sweepTask } from './sweep-task.js';

export interface SweepServices {
  readonly mesh: Mesh;
  readonly fields: FieldStore;
  readonly threads: Threads;
  readonly communicator: Communicator;
  readonly reduction: Reduction;
  readonly ghosts: GhostZones;
  readonly timing: Timing;
}

/** Refuses a kernel whose neighbours lie beyond the adjacent ranks. */
export function checkReach({ reach }: LoweredKernel, { mesh, communicator }: SweepServices): void {
  const axis = mesh.dimensions - 1;
  if (reach.some((distances) => distances.some((distance, along) => distance > 0 && along > axis))) {
    throw new Error(`A kernel reads along an axis that this ${mesh.dimensions}-dimensional lattice lacks.`);
  }
  const depth = Math.max(0, ...reach.map((distances) => distances[axis]));
  if (communicator.size === 1) return;
  if (depth > HALO_PLANES)
    throw new InputError(`On several ranks a stencil may reach ${HALO_PLANES} sites; this one reaches ${depth}.`);
  checkSlabDepth(mesh, communicator.size, depth);
}

/** At a wall a kernel reads ghost zones, which must be deep enough. */
export function checkGhostDepth({ arrays, reach, prepare }: LoweredKernel, depthOf: (name: string) => number): void {
  for (const [index, name] of arrays.entries()) {
    const depth = Math.max(...reach[index]);
    if (depth > depthOf(name)) {
      throw new InputError(
        `This reads "${name}" ${depth} sites beyond a boundary that is not periodic, but its ghost zones are ${depthOf(name)} deep. Declare it with ghosts: ${depth}, or put the formula under "derived".`,
      );
    }
    if (depth > 0 && prepare.stores.length > 0)
      throw new InputError('A kernel with a "prepare" stage needs a periodic lattice.');
  }
}

/** A lowered kernel, compiled for particular arrays and loaded on every thread. */
export class HostSweep {
  private readonly services: SweepServices;
  private readonly plan: SweepPlan;
  private readonly job: Job;
  private readonly uniforms: ((values: Values) => number)[];
  private readonly numbers: Float64Array;
  private readonly sums: Float64Array;
  private readonly withNeighbours: { name: string; array: FieldArray; depth: number }[];
  private readonly deferred: number;

  constructor(
    kernel: LoweredKernel,
    arrays: readonly FieldArray[],
    compiler: CCompiler | undefined,
    services: SweepServices,
  ) {
    const { mesh, threads, ghosts } = services;
    const periodic = ghosts.walls.length === 0;
    const plan = planSweep(kernel, mesh, arrays, periodic);
    this.services = services;
    this.plan = plan;
    this.withNeighbours = kernel.arrays.flatMap((name, index) => {
      const [array, reach] = [arrays[index], kernel.reach[index]];
      if (!reach.some(Boolean)) return [];
      return { name, array, depth: reach[plan.axes.plane] };
    });
    this.deferred = periodic && !plan.wraps.plane ? plan.reach.plane : 0;
    this.uniforms = kernel.uniforms.map(evaluator);
    this.numbers = sharedArray(kernel.uniforms.length + 1, 64);
    this.numbers[kernel.uniforms.length] = mesh.block.origin[plan.axes.plane];
    this.sums = sharedArray(plan.extent.plane * kernel.main.sums.length, 64);
    this.job = threads.prepare(sweepTask, {
      code: compiler ? { library: compiler.build(emitC(plan, compiler.vectorBytes)) } : { javascript: emitJs(plan) },
      arrays: arrays.map(({ data }) => data),
      numbers: this.numbers,
      sums: this.sums,
      planes: plan.extent.plane,
      reach: plan.reach.plane,
      deferred: this.deferred,
    });
  }

  /** Sweeps once, and returns the lattice means. */
  run(parameters: Values): Float64Array {
    const { mesh, fields, ghosts, reduction, timing } = this.services;
    const { kernel, extent, reach } = this.plan;
    for (let index = 0; index < this.uniforms.length; index++) this.numbers[index] = this.uniforms[index](parameters);
    this.sums.fill(0);
    if (ghosts.walls.length > 0)
      for (const { array, name } of this.withNeighbours) if (fields.has(name)) ghosts.refresh(array, name);
    if (kernel.prepare.stores.length > 0 && reach.plane > 0) this.job.run(extent.plane, Phase.edges);
    const arrived =
      this.deferred > 0 ? ghosts.exchangePlanes(this.withNeighbours.filter(({ depth }) => depth > 0)) : undefined;
    this.job.run(extent.plane, Phase.interior);
    if (arrived) {
      timing.section('ghosts', arrived);
      this.job.run(Math.min(extent.plane, 2 * this.deferred), Phase.rim);
    }
    if (this.sums.length === 0) return this.sums;
    const means = reduction.sumPlanes(this.sums, kernel.main.sums.length);
    for (let index = 0; index < means.length; index++) means[index] /= mesh.sites;
    return means;
  }

  dispose(): void {
    this.job.dispose();
  }
}
