import { add, binary, constant, multiply, parameter } from '@viola-sim/kernels/formula/expr';
import type { Expr } from '@viola-sim/kernels/formula/expr';
import { fieldsOf } from '@viola-sim/kernels/formula/walk';
import type { Block } from '../mesh/mesh.js';
import { directionsMarked, everyDirection, placesReached } from '../tree/marks.js';
import type { TreeMemory } from '../tree/memory.js';
import type { Node, Place } from '../tree/tree.js';
import type { Engine } from './engine.js';
import type { TreeKernel } from './tree-kernel.js';

export interface Criterion {
  readonly value: Expr | ((block: Block, out: Float64Array) => void);
  readonly above: number;
  /** The finest level that it may ask for. */
  readonly maxLevel: number;
}

/** Finds the sites that the criteria mark, and the blocks that are then to have children. */
export class Marker {
  /** Whether what it marks can move with the fields. */
  readonly followsFields: boolean;
  private readonly criteria: readonly Criterion[];
  private readonly memory: TreeMemory;
  private readonly marks: string;
  private readonly kernel: TreeKernel;

  constructor(criteria: readonly Criterion[], memory: TreeMemory, { onLeaves: kernels }: Engine) {
    const marked = add(
      constant(0),
      ...criteria.map(({ value, above }, index) =>
        typeof value === 'function'
          ? 0
          : multiply(parameter(`asks ${index}`), binary('below', multiply(above, parameter('keep')), value)),
      ),
    );
    this.criteria = criteria;
    this.memory = memory;
    this.followsFields = criteria.some(({ value }) => typeof value === 'function' || fieldsOf(value).length > 0);
    this.marks = kernels.workField({ precision: 32 });
    this.kernel = kernels.compile({
      precision: 64,
      assign: { [this.marks]: marked },
      minima: [marked],
      maxima: [marked],
    });
  }

  /** The blocks that hold a mark once those have grown by `buffer` root sites. `keep` applies to parents. */
  wanted(levels: number, buffer: number, keep: number): Place[] {
    const { shape, depth } = this.memory.tree;
    return Array.from({ length: Math.min(levels, depth + 1) }, (_, level) => {
      const growth = Math.ceil(buffer * 2 ** level);
      const marked = [false, true].flatMap((parents) =>
        this.mark(level, parents, parents ? keep : 1, growth % shape.side, ({ maxLevel }) => level < maxLevel),
      );
      return placesReached(shape, marked, Math.floor(growth / shape.side));
    }).flat();
  }

  /** By level, the leaves that hold a mark. On the last, those that the criteria would refine if they might. */
  unresolved(levels: number): number[] {
    return this.memory.tree.leaves.map(
      (_, level) => this.mark(level, false, 1, 0, ({ maxLevel }) => level < maxLevel || maxLevel >= levels).length,
    );
  }

  /** Returns the blocks that hold a mark, with the directions in which one lies within `rest` sites of the edge. */
  private mark(
    level: number,
    parents: boolean,
    keep: number,
    rest: number,
    asks: (criterion: Criterion) => boolean,
  ): [Node, number][] {
    const { memory, criteria } = this;
    const { tree, pools, services } = memory;
    const parameters = Object.fromEntries(
      criteria.map((criterion, index) => [`asks ${index}`, Number(asks(criterion))]),
    );
    const { blocks, results } = this.kernel.byBlock({ ...parameters, keep }, { level, parents });
    const functions = criteria.filter((criterion) => typeof criterion.value === 'function' && asks(criterion));
    if (functions.length > 0) {
      memory.take(services.fields.names);
      memory.restrict(services.fields.names);
    }
    const [marks, out] = [pools.of(this.marks), new Float64Array(pools.sites)];
    const directions = Float64Array.from(blocks, (block, index) => {
      if (block.rank !== services.communicator.rank) return 0;
      if (results[2 * index] > 0) return everyDirection(tree.shape, rest);
      if (results[2 * index + 1] === 0 && functions.length === 0) return 0;
      const base = pools.baseOf(block.key);
      for (const { value, above } of functions) {
        (value as Exclude<Criterion['value'], Expr>)(memory.blockOf(block), out.fill(0));
        out.forEach((each, site) => each > keep * above && (marks[base + site] = 1));
      }
      return directionsMarked(tree.shape, marks, base, rest);
    });
    services.communicator.allReduce(directions, 'sum');
    return blocks.flatMap((block, index): [Node, number][] =>
      directions[index] > 0 ? [[block, directions[index]]] : [],
    );
  }
}
