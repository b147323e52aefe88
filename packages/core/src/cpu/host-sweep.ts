import { emitC } from '@viola-sim/kernels/emit/c/pass';
import { emitJs } from '@viola-sim/kernels/emit/js/pass';
import { bandsOf } from '@viola-sim/kernels/plan/block';
import { PHASES } from '@viola-sim/kernels/plan/pieces';
import { planProgram } from '@viola-sim/kernels/plan/plan';
import type { ProgramPlan, Schedule } from '@viola-sim/kernels/plan/plan';
import { ONCE } from '@viola-sim/kernels/plan/repeats';
import type { Repeat } from '@viola-sim/kernels/plan/repeats';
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
import type { SweepArguments } from './sweep-task.js';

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

/** The passes of one or several sweeps, with their memory. */
interface Loaded {
  readonly passes: readonly LoadedPass[];
  /** By band, plane and sweep. */
  readonly byPlane: Float64Array;
  readonly scratch: Float64Array;
}

const [EDGES, INTERIOR, WEDGES] = PHASES.keys();

/** The most sweeps in a pass. With more, the planes in use outgrow the cache, and little of the traffic is left to save. */
export const MOST_SWEEPS = 4;

/** A program, planned and compiled for particular arrays, and loaded on every thread. */
export class HostSweep {
  /** The values of the program's uniforms, to be set before each run: those of the first sweep, and of each further one. */
  readonly uniforms: Float64Array;
  private readonly program: Program;
  private readonly arrays: HostArrays;
  private readonly services: SweepServices;
  private readonly plan: ProgramPlan;
  private readonly codes: readonly SweepArguments['code'][];
  /** By count and place. */
  private readonly loaded = new Map<number, Loaded>();
  private readonly planes: number;
  private readonly bands: number;
  private readonly grain: number;
  private most: number | undefined;

  constructor(program: Program, arrays: HostArrays, compiler: CCompiler | undefined, services: SweepServices) {
    const { mesh, threads, communicator, ghosts } = services;
    const block = slabOf(mesh, communicator, ghosts.walledAxes, (name) => arrays.of(name));
    const machine = {
      threads: threads.count,
      cacheBytes: level2CacheBytes(),
      language: compiler ? 'c' : 'js',
    } as const;
    this.plan = planProgram(program, block, machine);
    this.program = program;
    this.arrays = arrays;
    this.services = services;
    this.planes = block.extent.plane;
    this.bands = bandsOf(block).count;
    this.grain = grainOf(mesh, communicator.size);
    this.uniforms = sharedArray(MOST_SWEEPS * program.uniforms.length, 64);
    this.codes = this.plan.passes.map((pass) =>
      compiler ? { library: compiler.build(emitC(pass, compiler.vectorBytes)) } : { javascript: emitJs(pass) },
    );
  }

  /** How many sweeps a pass may take. Every rank must ask, and gets the same. */
  get mostSweeps(): number {
    const { communicator, ghosts } = this.services;
    return (this.most ??=
      ghosts.walls.length > 0 ? 1 : Math.min(...communicator.allGather(this.plan.mostSweeps(MOST_SWEEPS))));
  }

  /** Sweeps, and returns the program's results for each sweep in turn. */
  run(repeat = ONCE): Float64Array {
    const { threads, ghosts, timing } = this.services;
    const key = repeat.place * MOST_SWEEPS + repeat.count - 1;
    const loaded =
      this.loaded.get(key) ?? this.load(key === 0 ? this.plan.passes : this.plan.schedulesOf(repeat), repeat);
    this.loaded.set(key, loaded);
    for (const { job, hasWork, halos, ghostZones } of loaded.passes) {
      for (const name of ghostZones) this.arrays.fillGhostZones(name);
      if (hasWork[EDGES]) job.run(threads.count, EDGES);
      const arrived = halos.length > 0 ? ghosts.exchangePlanes(halos) : undefined;
      if (hasWork[INTERIOR]) job.run(threads.count, INTERIOR);
      if (arrived) timing.section('ghosts', arrived);
      if (hasWork[WEDGES]) job.run(threads.count, WEDGES);
    }
    return loaded.byPlane.length > 0 ? this.combinePlanes(this.combineBands(loaded.byPlane)) : loaded.byPlane;
  }

  dispose(): void {
    for (const { passes, scratch } of this.loaded.values()) {
      for (const { job } of passes) job.dispose();
      releaseArray(scratch);
    }
  }

  private load(schedules: readonly Schedule[], { count }: Repeat): Loaded {
    const { grids, results } = this.program;
    const { threads, communicator } = this.services;
    const shared = (tape: Float64Array): Float64Array => {
      const copy = sharedArray(tape.length, 64);
      copy.set(tape);
      return copy;
    };
    const byPlane = sharedArray(this.bands * this.planes * count * results.length, 64);
    const scratch = sharedArray(Math.max(0, ...schedules.map(({ scratchBytes }) => scratchBytes / 8)), 64);
    const passes = schedules.map(({ tapes, halos, ghostZones }, index) => ({
      job: threads.prepare(sweepTask, {
        code: this.codes[index],
        arrays: grids.map(({ name, isArray }) => (isArray ? this.arrays.of(name).data : undefined)),
        numbers: this.uniforms,
        results: byPlane,
        scratch,
        tapes: tapes.map((phase) => phase.map(shared)),
      }),
      hasWork: tapes.map((phase) => phase.some((tape) => tape.length > 0)),
      halos: [...(communicator.size > 1 ? halos : [])].map(([grid, depth]) => ({
        array: this.arrays.of(grids[grid].name),
        depth,
      })),
      ghostZones: ghostZones.map((grid) => grids[grid].name),
    }));
    return { passes, byPlane, scratch };
  }

  /** Into the first band, in order. */
  private combineBands(byBand: Float64Array): Float64Array {
    const { results } = this.program;
    const length = byBand.length / this.bands;
    for (let at = length; at < byBand.length; at++) {
      const { kind } = results[at % results.length];
      const [first, next] = [byBand[at % length], byBand[at]];
      byBand[at % length] =
        kind === 'means' ? first + next : kind === 'minima' ? Math.min(first, next) : Math.max(first, next);
    }
    return this.bands > 1 ? byBand.subarray(0, length) : byBand;
  }

  /** Plane by plane in the lattice's order, so that a mean has the same bits on any number of threads or ranks. */
  private combinePlanes(byPlane: Float64Array): Float64Array {
    const { grain, services } = this;
    const { mesh, communicator } = services;
    const { results } = this.program;
    const [axis, width] = [mesh.dimensions - 1, byPlane.length / this.planes];
    const totals = services.reduction().sumPlanes(byPlane, width, grain);
    let all: Float64Array | undefined;
    for (let index = 0; index < width; index++) {
      const { kind } = results[index % results.length];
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
