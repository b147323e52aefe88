import { triple } from '@viola-sim/kernels/formula/expr';
import type { Triple } from '@viola-sim/kernels/formula/expr';
import type { KernelProgram } from '@viola-sim/kernels/program/program';
import type { WorkField } from '../mesh/fields.js';
import { copyRootsToSlab, copySlabToRoots } from '../tree/root-slab.js';
import { halvesOf, Supply } from '../tree/supply.js';
import { Transfer } from '../tree/transfer-task.js';
import type { Grid, GridSweep } from './grid.js';
import type { GridServices, SlabGrid } from './slab-grid.js';

/** A tree without its levels above one. That level's parents hold values of their own, and stand for leaves. */
export class LevelGrid implements Grid {
  readonly size: Triple;
  readonly spacing: Triple;
  readonly compileBelow: Grid['compileBelow'];
  private readonly level: number;
  private readonly services: GridServices;
  /** The root as a slab, through which level 0 reaches the next grid. */
  private readonly root: SlabGrid;
  private readonly supplies = new Map<string, { generation: number; supply: Supply }>();

  constructor(level: number, root: SlabGrid) {
    const { mesh } = root.services;
    this.level = level;
    this.root = root;
    this.services = root.services;
    this.size = triple((axis) => mesh.size[axis] * (axis < mesh.dimensions ? 2 ** level : 1));
    this.spacing = triple((axis) => mesh.length[axis] / this.size[axis]);
    this.compileBelow = level > 0 ? (program) => this.compileFor(program, { level: level - 1 }) : undefined;
  }

  field(purpose: string, options?: WorkField): string {
    return this.root.field(purpose, options);
  }

  compile(program: KernelProgram): GridSweep {
    return this.compileFor(program, { level: this.level, whole: true });
  }

  async average(fine: string, coarse: string): Promise<void> {
    const { fields } = this.services;
    if (this.level === 0) {
      copyRootsToSlab(this.services.tree(), fine, fields.array(this.slabFor(fine)));
      await this.root.average(this.slabFor(fine), coarse);
      return;
    }
    this.between(Transfer.average, fine);
    this.copyParents(fine, coarse);
  }

  async spread(fine: string, coarse: string): Promise<void> {
    const { fields } = this.services;
    if (this.level === 0) {
      await this.root.spread(this.slabFor(fine), coarse);
      copySlabToRoots(this.services.tree(), fine, fields.array(this.slabFor(fine)));
      return;
    }
    this.copyParents(coarse, fine);
    this.between(Transfer.spread, fine);
  }

  private slabFor(name: string): string {
    return this.root.field(`${name} as a slab`, { precision: this.services.fields.precisionOf(name) });
  }

  private compileFor(program: KernelProgram, where: { level: number; whole?: boolean }): GridSweep {
    const kernel = this.services.engine.onLeaves.compile(program);
    return (parameters) => kernel.sweep(parameters, where);
  }

  private copyParents(from: string, to: string): void {
    const memory = this.services.tree();
    const { tree, pools } = memory;
    for (const { key } of memory.own([tree.parents[this.level - 1]])) {
      const base = pools.baseOf(key);
      pools.of(to).set(pools.of(from).subarray(base, base + pools.sites), base);
    }
  }

  /** Between this level's blocks and their parents. Each rank fills its own. */
  private between(kind: typeof Transfer.average | typeof Transfer.spread, name: string): void {
    const memory = this.services.tree();
    const { tree, generation } = memory;
    const key = `${kind} ${name}`;
    if (this.supplies.get(key)?.generation !== generation) {
      const supply = new Supply(memory, memory.jobFor([name]));
      for (const parent of tree.parents[this.level - 1]) {
        for (const child of parent.children)
          if ((kind === Transfer.average ? parent : child).rank === this.services.communicator.rank)
            supply.addLast([kind, supply.block(parent), halvesOf(child), supply.block(child)]);
      }
      this.supplies.set(key, { generation, supply: supply.seal() });
    }
    this.supplies.get(key)?.supply.run([name]);
  }
}
