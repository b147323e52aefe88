import { emitRimJs } from '@viola-sim/kernels/emit/js/box';
import { alongAxis } from '@viola-sim/kernels/formula/differences';
import { FINE_FACES, jumpedIn } from '@viola-sim/kernels/formula/levels';
import { writtenBy } from '@viola-sim/kernels/program/lower';
import type { Program } from '@viola-sim/kernels/program/lower';
import type { TreeMemory } from './memory.js';
import { fineFacesOf } from './neighbours.js';
import type { Selection, TreePass } from './pass.js';
import { rimTask } from './rim-task.js';
import type { RimArguments } from './rim-task.js';
import { Supply } from './supply.js';
import { TapeJob } from './tape-job.js';
import type { Span } from './tape-job.js';
import { beside } from './tree.js';
import type { Node } from './tree.js';

/** The fields that a name in a program on the rim reads. */
export function fieldsBehind(name: string): string[] {
  return name === FINE_FACES ? [] : [jumpedIn(name) ?? name];
}

/**
 * A program on the sites that touch finer leaves. They are few, so it is JavaScript on any back end. No site touches
 * both a finer and a coarser leaf, so what one level writes, no other reads.
 */
export class RimSweep implements TreePass {
  readonly results: readonly number[];
  private readonly program: Program;
  private readonly memory: TreeMemory;
  private readonly jumped: readonly string[];
  private readonly job: TapeJob<RimArguments>;
  private readonly plans = new Map<string, { spans: readonly Span[]; supply: Supply; results: Span }>();
  private generation = -1;

  constructor(program: Program, numbers: Float64Array, memory: TreeMemory) {
    const { tree, pools, services } = memory;
    const names = program.grids.map(({ name }) => name);
    const jumps = names.filter((name) => jumpedIn(name) !== undefined);
    const given = [FINE_FACES, ...jumps];
    this.program = program;
    this.memory = memory;
    this.results = [...program.results.keys()];
    this.jumped = jumps.flatMap(fieldsBehind);
    this.job = new TapeJob<RimArguments>(services.threads, rimTask, {
      dimensions: tree.shape.dimensions,
      side: tree.shape.side,
      javascript: emitRimJs(
        program,
        given.map((name) => names.indexOf(name)),
      ),
      arrays: names.map((name) => (given.includes(name) ? undefined : pools.of(name))),
      numbers,
      jumped: this.jumped.map((name) => pools.of(name)),
    });
  }

  run(blocks: readonly (readonly Node[])[], _: Selection, key: string): Float64Array {
    const { memory, job } = this;
    if (this.generation !== memory.generation) {
      this.generation = memory.generation;
      this.plans.clear();
      job.clear();
    }
    const plan = this.plans.get(key) ?? this.plan(blocks.flat());
    this.plans.set(key, plan);
    job.arena.fill(0, ...plan.results);
    if (this.jumped.length > 0) plan.supply.run(this.jumped);
    job.run(plan.spans);
    memory.changed(writtenBy(this.program));
    return job.arena.subarray(...plan.results);
  }

  dispose(): void {
    this.job.dispose();
  }

  private plan(blocks: readonly Node[]): { spans: readonly Span[]; supply: Supply; results: Span } {
    const { memory, job } = this;
    const { tree, pools, services } = memory;
    const { side } = tree.shape;
    const width = this.results.length;
    const results = job.reserve(width * blocks.length);
    const supply = new Supply(memory, memory.jobFor(this.jumped));
    const records = blocks.flatMap((block, index) => {
      const faces = (block.rank === services.communicator.rank ? services.mesh.axes : []).flatMap((axis) =>
        [-1, 1].flatMap((step) => {
          const found = tree.find(beside(tree.shape, block, alongAxis(axis, step)));
          return found?.children.length
            ? [[axis, step < 0 ? 0 : side - 1, ...fineFacesOf(supply, found, axis, step, side)]]
            : [];
        }),
      );
      return faces.length > 0
        ? [[pools.baseOf(block.key), block.level, results[0] + index * width, faces.length, ...faces.flat()]]
        : [];
    });
    return { spans: job.share(records), supply: supply.seal(), results };
  }
}
