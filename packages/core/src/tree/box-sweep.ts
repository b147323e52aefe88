import { emitBoxC } from '@viola-sim/kernels/emit/c/box';
import { emitBoxJs } from '@viola-sim/kernels/emit/js/box';
import type { BoxPass } from '@viola-sim/kernels/plan/box';
import type { Step } from '@viola-sim/kernels/program/step';
import type { CCompiler } from '../cpu/c-compiler.js';
import { sharedArray } from '../parallel/memory.js';
import { boxTapes } from './box-tapes.js';
import { boxTask } from './box-task.js';
import type { BoxArguments } from './box-task.js';
import type { TreeMemory } from './memory.js';
import type { Selection, TreePass } from './pass.js';
import { Supply } from './supply.js';
import { TapeJob } from './tape-job.js';
import type { Span } from './tape-job.js';
import type { Node } from './tree.js';

interface Plan {
  /** The leading steps of the blocks that another thread, rank or level reads; and all the rest. */
  readonly edges: readonly Span[];
  readonly rest: readonly Span[];
  readonly supply: Supply;
  readonly results: Span;
}

/** One pass over the blocks of a tree, in place. */
export class BoxSweep implements TreePass {
  readonly results: readonly number[];
  private readonly pass: BoxPass;
  private readonly memory: TreeMemory;
  private readonly isFlux: boolean;
  private readonly job: TapeJob<BoxArguments>;
  /** The arrays that it reads of its neighbours. */
  private readonly shared: readonly string[];
  private readonly plans = new Map<string, Plan>();
  private generation = -1;

  constructor(
    pass: BoxPass,
    isFlux: boolean,
    numbers: Float64Array,
    memory: TreeMemory,
    compiler: CCompiler | undefined,
  ) {
    const { program, leading, main, windows, scratchBytes } = pass;
    const { threads } = memory.services;
    this.pass = pass;
    this.memory = memory;
    this.isFlux = isFlux;
    this.results = [...leading, main].flatMap(({ results }) => results.map(({ index }) => index));
    this.shared = [...windows.keys()].map((grid) => program.grids[grid].name);
    this.job = new TapeJob<BoxArguments>(threads, boxTask, {
      code: compiler
        ? { library: compiler.build(emitBoxC(pass, compiler.vectorBytes)) }
        : { javascript: emitBoxJs(pass) },
      arrays: program.grids.map(({ name, isArray }) => (isArray ? memory.pools.of(name) : undefined)),
      numbers,
      scratch: sharedArray((threads.count * scratchBytes) / 8, 64),
    });
  }

  run(blocks: readonly (readonly Node[])[], selection: Selection, key: string): Float64Array {
    const { memory, job, shared, pass } = this;
    if (this.generation !== memory.generation) {
      this.generation = memory.generation;
      this.plans.clear();
      job.clear();
    }
    const plan = this.plans.get(key) ?? this.plan(blocks, selection);
    this.plans.set(key, plan);
    const changedBy = (steps: readonly Step[]): void => {
      if (!selection.parents)
        memory.changed(steps.flatMap(({ stores }) => stores.map(({ grid }) => pass.program.grids[grid].name)));
    };
    job.arena.fill(0, ...plan.results);
    job.run(plan.edges);
    changedBy(pass.leading);
    if (plan.supply.readsParents && !selection.whole) memory.restrict(shared);
    if (shared.length > 0) plan.supply.run(shared);
    job.run(plan.rest);
    changedBy([...pass.leading, pass.main]);
    return job.arena.subarray(...plan.results);
  }

  dispose(): void {
    this.job.dispose();
  }

  private plan(blocks: readonly (readonly Node[])[], { ignoresFiner = false, whole = false }: Selection): Plan {
    const { memory, job, pass, isFlux } = this;
    const results = job.reserve(pass.program.results.length * blocks.reduce((count, { length }) => count + length, 0));
    const supply = new Supply(memory, memory.jobFor(this.shared), Math.max(...pass.margin));
    const tapes = boxTapes(pass, blocks, results[0], memory, supply, { isFlux, ignoresFiner, whole });
    const [edges, rest] = (['edges', 'rest'] as const).map((phase) => tapes.map((tape) => job.add(tape[phase])));
    return { edges, rest, supply: supply.seal(), results };
  }
}
