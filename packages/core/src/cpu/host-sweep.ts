import { emitC } from '@viola-sim/kernels/emit/c/pass';
import { emitJs } from '@viola-sim/kernels/emit/js/pass';
import { PHASES } from '@viola-sim/kernels/plan/pieces';
import { planProgram } from '@viola-sim/kernels/plan/plan';
import type { PassPlan } from '@viola-sim/kernels/plan/plan';
import type { Program } from '@viola-sim/kernels/program/lower';
import type { Timing } from '../base/timing.js';
import type { FieldArray } from '../mesh/field-array.js';
import type { GhostZones } from '../mesh/ghosts.js';
import { grainOf } from '../mesh/mesh.js';
import type { Mesh } from '../mesh/mesh.js';
import { gatherInOrder } from '../mesh/reduction.js';
import type { Reduction } from '../mesh/reduction.js';
import type { Communicator } from '../parallel/communicator.js';
import { releaseArray, sharedArray } from '../parallel/memory.js';
import { level2CacheBytes } from '../parallel/system.js';
import type { Job, Threads } from '../parallel/threads.js';
import type { CCompiler } from './c-compiler.js';
import { slabOf } from './slab.js';
import { sweepTask } from './sweep-task.js';

export interface SweepServices {
  readonly mesh: Mesh;
  readonly threads: Threads;
  readonly communicator: Communicator;
  readonly ghosts: GhostZones;
  readonly timing: Timing;
  reduction(): Reduction;
}

/** The memory that a program works on. */
export interface HostArrays {
  of(name: string): FieldArray;
  fillGhostZones(name: string): void;
}

interface LoadedPass {
  readonly job: Job;
  readonly hasWork: readonly boolean[];
  readonly halos: readonly { array: FieldArray; depth: number }[];
  readonly ghostZones: readonly string[];
}

const [EDGES, INTERIOR, WEDGES] = PHASES.keys();

/** A program, planned and compiled for particular arrays, and loaded on every thread. */
export class HostSweep {
  /** The values of the program's uniforms, to be set before each run. */
  readonly uniforms: Float64Array;
  private readonly program: Program;
  private readonly arrays: HostArrays;
  private readonly services: SweepServices;
  private readonly passes: readonly LoadedPass[];
  private readonly byPlane: Float64Array;
  private readonly scratch: Float64Array;
  private readonly grain: number;

  constructor(program: Program, arrays: HostArrays, compiler: CCompiler | undefined, services: SweepServices) {
    const { mesh, threads, communicator, ghosts } = services;
    const block = slabOf(mesh, communicator, ghosts.walledAxes, (name) => arrays.of(name));
    const machine = {
      threads: threads.count,
      cacheBytes: level2CacheBytes(),
      language: compiler ? 'c' : 'js',
    } as const;
    const plans = planProgram(program, block, machine);
    this.program = program;
    this.arrays = arrays;
    this.services = services;
    this.grain = grainOf(mesh, communicator.size);
    this.uniforms = sharedArray(program.uniforms.length, 64);
    this.byPlane = sharedArray(block.extent.plane * program.results.length, 64);
    this.scratch = sharedArray(Math.max(0, ...plans.map(({ scratchBytes }) => scratchBytes / 8)), 64);
    this.passes = plans.map((plan) => this.load(plan, compiler));
  }

  /** Sweeps once, and returns the program's results. */
  run(): Float64Array {
    const { threads, ghosts, timing } = this.services;
    for (const { job, hasWork, halos, ghostZones } of this.passes) {
      for (const name of ghostZones) this.arrays.fillGhostZones(name);
      if (hasWork[EDGES]) job.run(threads.count, EDGES);
      const arrived = halos.length > 0 ? ghosts.exchangePlanes(halos) : undefined;
      if (hasWork[INTERIOR]) job.run(threads.count, INTERIOR);
      if (arrived) timing.section('ghosts', arrived);
      if (hasWork[WEDGES]) job.run(threads.count, WEDGES);
    }
    return this.byPlane.length > 0 ? this.combinePlanes() : this.byPlane;
  }

  dispose(): void {
    for (const { job } of this.passes) job.dispose();
    releaseArray(this.scratch);
  }

  private load(plan: PassPlan, compiler: CCompiler | undefined): LoadedPass {
    const { grids } = this.program;
    const shared = (tape: Float64Array): Float64Array => {
      const copy = sharedArray(tape.length, 64);
      copy.set(tape);
      return copy;
    };
    const halos = plan.block.haloDepth > 0 ? [...plan.halos] : [];
    return {
      job: this.services.threads.prepare(sweepTask, {
        code: compiler ? { library: compiler.build(emitC(plan, compiler.vectorBytes)) } : { javascript: emitJs(plan) },
        arrays: grids.map(({ name, isArray }) => (isArray ? this.arrays.of(name).data : undefined)),
        numbers: this.uniforms,
        results: this.byPlane,
        scratch: this.scratch,
        tapes: plan.tapes.map((phase) => phase.map(shared)),
      }),
      hasWork: plan.tapes.map((phase) => phase.some((tape) => tape.length > 0)),
      halos: halos.map(([grid, depth]) => ({ array: this.arrays.of(grids[grid].name), depth })),
      ghostZones: plan.ghostZones.map((grid) => grids[grid].name),
    };
  }

  /** Plane by plane in the lattice's order, so that a mean has the same bits on any number of threads or ranks. */
  private combinePlanes(): Float64Array {
    const { byPlane, grain, services } = this;
    const { mesh, communicator } = services;
    const { results } = this.program;
    const [axis, width] = [mesh.dimensions - 1, results.length];
    const totals = services.reduction().sumPlanes(byPlane, width, grain);
    let all: Float64Array | undefined;
    for (let index = 0; index < width; index++) {
      const { kind } = results[index];
      if (kind === 'means') {
        totals[index] /= mesh.sites;
        continue;
      }
      all ??= gatherInOrder(
        communicator,
        byPlane,
        width,
        mesh.block.origin[axis] / grain,
        Math.floor(mesh.size[axis] / grain),
      );
      const better = kind === 'minima' ? Math.min : Math.max;
      totals[index] = all.filter((_, at) => at % width === index).reduce((best, value) => better(best, value));
    }
    return totals;
  }
}
