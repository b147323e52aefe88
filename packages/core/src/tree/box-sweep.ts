import { emitBoxC } from '@viola-sim/kernels/emit/c/box';
import { emitBoxJs } from '@viola-sim/kernels/emit/js/box';
import type { Triple } from '@viola-sim/kernels/formula/expr';
import { LEADING, MAIN } from '@viola-sim/kernels/plan/box';
import type { BoxPass } from '@viola-sim/kernels/plan/box';
import type { Step } from '@viola-sim/kernels/program/step';
import type { CCompiler } from '../cpu/c-compiler.js';
import { sharedArray } from '../parallel/memory.js';
import { split } from '../parallel/thread-protocol.js';
import { boxTask } from './box-task.js';
import type { BoxArguments } from './box-task.js';
import type { TreeMemory } from './memory.js';
import { sourceOf } from './neighbours.js';
import type { Selection, TreePass } from './pass.js';
import { Supply } from './supply.js';
import { TapeJob } from './tape-job.js';
import type { Span } from './tape-job.js';
import { beside, combinations } from './tree.js';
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
    const { tree, pools, services } = memory;
    const { program, leading, main, windows, margin, directions } = pass;
    const width = program.results.length;
    const results = job.reserve(width * blocks.flat().length);
    const places = new Map(blocks.flat().map((block, index) => [block, results[0] + index * width]));
    const shares = Array.from({ length: services.threads.count }, (_, thread) =>
      blocks.flatMap((level) => {
        const own = memory.own([level]);
        const { begin, end } = split(own.length, services.threads.count, thread);
        // Along x, where a neighbour's face takes half of its cache lines, the neighbours are then the last block and the next.
        return own.slice(begin, end).toSorted(({ at: a }, { at: b }) => a[2] - b[2] || a[1] - b[1] || a[0] - b[0]);
      }),
    );
    const supply = new Supply(memory, memory.jobFor(this.shared), Math.max(...margin));
    const overwrites = main.stores.some(({ grid }) => windows.has(grid));
    // Prolongation and restriction read far, so the leading steps are then done on all blocks first.
    const mayWait = !overwrites && (isFlux || !tree.hasInterfaces);
    // A block's readers lie opposite the neighbours that it reads, and a face between levels is read from both sides.
    const isRead = (step: Triple): boolean =>
      [1, -1].some((sign) =>
        directions.some((direction) => direction.every((each, axis) => each === sign * step[axis])),
      );
    const around = combinations(tree.shape, [-1, 0, 1]).filter(isRead);
    const tapes = shares.map((share, thread) => {
      const inShare = new Set<Node | undefined>(share);
      const led = new Set<Node>();
      const [edges, rest]: number[][] = [[], []];
      const operandsOf = (block: Node): number[] => [
        pools.baseOf(block.key),
        ...block.at.map((index) => index * tree.shape.side),
        block.level,
        places.get(block) as number,
        thread,
      ];
      const lead = (block: Node | undefined, tape: number[]): void => {
        if (!block || led.has(block) || !inShare.has(block)) return;
        led.add(block);
        tape.push(LEADING, ...operandsOf(block));
      };
      const neighbours = new Map(
        leading.length > 0
          ? share.map((block) => [block, around.map((step) => tree.find(beside(tree.shape, block, step)))])
          : [],
      );
      for (const [block, near] of neighbours)
        if ((!mayWait && directions.length > 0) || !near.every((other) => inShare.has(other))) lead(block, edges);
      for (const block of share) {
        for (const needed of leading.length > 0 ? [block, ...(neighbours.get(block) ?? [])] : []) lead(needed, rest);
        rest.push(MAIN, ...operandsOf(block));
        for (const direction of directions)
          rest.push(...sourceOf(memory, supply, block, direction, { margin, isFlux, ignoresFiner, whole, overwrites }));
      }
      return [edges, rest].map((tape) => job.add(tape));
    });
    return {
      edges: tapes.map(([edges]) => edges),
      rest: tapes.map(([, rest]) => rest),
      supply: supply.seal(),
      results,
    };
  }
}
