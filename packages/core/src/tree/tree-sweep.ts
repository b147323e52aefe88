import { boxPassesOf } from '@viola-sim/kernels/plan/box';
import { stageReach } from '@viola-sim/kernels/program/lower';
import type { Program } from '@viola-sim/kernels/program/lower';
import type { KernelProgram } from '@viola-sim/kernels/program/program';
import { loadsOf } from '@viola-sim/kernels/program/step';
import { InputError } from '../base/errors.js';
import { seconds } from '../base/timing.js';
import type { CCompiler } from '../cpu/c-compiler.js';
import { sharedArray } from '../parallel/memory.js';
import { BoxSweep } from './box-sweep.js';
import type { TreeMemory } from './memory.js';
import type { Selection, TreePass } from './pass.js';
import { RimSweep } from './rim-sweep.js';
import { MOST_LEVELS } from './tree.js';
import type { Node } from './tree.js';

type Interface = KernelProgram['interface'];

/** Refuses a program that reads further than its interface, or a block's neighbours, can give. */
export function checkInterface({ stages }: Program, meeting: Interface, side: number): void {
  const reach = Math.max(0, ...stages.flatMap((stage) => [...stageReach(stage).values()].flat()));
  const hasDiagonals = stages.some(
    (stage) => stage.length > 1 || loadsOf(stage[0]).some(({ offset }) => offset.filter(Boolean).length > 1),
  );
  if (meeting === 'rim' && reach > 0) throw new InputError('A program on the rim cannot read at an offset.');
  if (meeting === 'flux' && (reach > 1 || hasDiagonals))
    throw new InputError('A program whose interface is "flux" can read only the nearest neighbours along each axis.');
  if (reach > side)
    throw new InputError(`This reads ${reach} sites away, further than a block of ${side}.`, {
      path: ['mesh', 'refinement', 'block'],
    });
}

function weightedSum(
  results: Float64Array,
  index: number,
  width: number,
  blocks: readonly Node[],
  byLevel: Float64Array,
): number {
  let total = 0;
  for (let block = 0; block < blocks.length; block++)
    total += results[block * width + index] * byLevel[blocks[block].level];
  return total;
}

/** A program, compiled for a tree's blocks and loaded on every thread. */
export class TreeSweep {
  private readonly program: Program;
  private readonly memory: TreeMemory;
  private readonly numbers: Float64Array;
  /** Whether it counts as a step of its sites. */
  private readonly isUpdate: boolean;
  private readonly passes: readonly TreePass[];

  constructor(program: Program, meeting: Interface, memory: TreeMemory, compiler: CCompiler | undefined) {
    const { mesh, fields } = memory.services;
    const shape = {
      ...memory.tree.shape,
      size: mesh.size,
      spacing: mesh.spacing,
      precisionOf: (name: string) => fields.precisionOf(name),
    };
    const numbers = sharedArray((MOST_LEVELS + 1) * program.uniforms.length, 64);
    this.program = program;
    this.memory = memory;
    this.numbers = numbers;
    this.isUpdate = meeting === 'flux' && program.stages.flat().some(({ stores }) => stores.length > 0);
    this.passes =
      meeting === 'rim'
        ? [new RimSweep(program, numbers, memory)]
        : boxPassesOf(program, shape).map((pass) => new BoxSweep(pass, meeting === 'flux', numbers, memory, compiler));
  }

  /** Returns the blocks, and the results of each in turn. `setUniforms` fills those of one level. */
  byBlock(
    selection: Selection,
    setUniforms: (level: number, target: Float64Array) => void,
  ): { blocks: Node[]; results: Float64Array } {
    const { memory, numbers, program } = this;
    const { tree, services } = memory;
    const [count, width] = [program.uniforms.length, program.results.length];
    const levels = tree.leaves
      .map((leaves, level) =>
        selection.whole ? tree.onLevel(level) : selection.parents ? tree.parents[level] : leaves,
      )
      .filter((blocks, level) => blocks.length > 0 && level === (selection.level ?? level));
    const blocks = ([] as Node[]).concat(...levels);
    const results = new Float64Array(blocks.length * width);
    if (blocks.length === 0) return { blocks, results };
    for (const [{ level }] of levels) setUniforms(level, numbers.subarray(level * count, (level + 1) * count));
    const key = `${selection.level} ${selection.parents} ${selection.whole} ${selection.ignoresFiner}`;
    const began = seconds();
    for (const pass of this.passes) {
      const own = pass.run(levels, selection, key);
      for (const index of pass.results) for (let at = index; at < own.length; at += width) results[at] = own[at];
    }
    memory.book(levels, seconds() - began, this.isUpdate);
    // Each is zero on all ranks but one, so this sum is exact.
    if (width > 0) services.communicator.allReduce(results, 'sum');
    return { blocks, results };
  }

  /**
   * Means are weighted by volume, over the whole box. Blocks are added in the tree's order, so they have the same bits on
   * any number of threads or ranks.
   */
  run(selection: Selection, setUniforms: (level: number, target: Float64Array) => void): Float64Array {
    const { mesh } = this.memory.services;
    const { blocks, results } = this.byBlock(selection, setUniforms);
    const width = this.program.results.length;
    const weights = Float64Array.from(this.memory.tree.leaves, (_, level) => 2 ** (-mesh.dimensions * level));
    return Float64Array.from(this.program.results, ({ kind }, index) => {
      if (kind === 'means') return weightedSum(results, index, width, blocks, weights) / mesh.sites;
      const better = kind === 'minima' ? Math.min : Math.max;
      return blocks.reduce(
        (best, _, block) => better(best, results[block * width + index]),
        kind === 'minima' ? Infinity : -Infinity,
      );
    });
  }

  dispose(): void {
    for (const pass of this.passes) pass.dispose();
  }
}
