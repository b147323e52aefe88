import { triple } from '@viola-sim/kernels/formula/expr';
import { extentOf } from '@viola-sim/kernels/plan/box';
import { InputError } from '../base/errors.js';
import type { Timing } from '../base/timing.js';
import type { FieldStore } from '../mesh/field-store.js';
import type { FieldHolder } from '../mesh/fields.js';
import type { GhostZones } from '../mesh/ghosts.js';
import type { FieldArray } from '../mesh/field-array.js';
import { product } from '../mesh/mesh.js';
import type { Block, Mesh, Refinement } from '../mesh/mesh.js';
import type { Communicator } from '../parallel/communicator.js';
import { sharedArray } from '../parallel/memory.js';
import { split } from '../parallel/thread-protocol.js';
import type { Threads } from '../parallel/threads.js';
import { Pools } from './pools.js';
import { reachOf } from './weights.js';
import type { Weights } from './weights.js';
import { copyRootsToSlab, copySlabToRoots } from './root-slab.js';
import { halvesOf, Supply } from './supply.js';
import { TapeJob } from './tape-job.js';
import { Transfer, transferTask } from './transfer-task.js';
import type { TransferArguments } from './transfer-task.js';
import { beside, canNumber, combinations, MOST_BLOCKS, MOST_LEVELS, Tree } from './tree.js';
import type { Node, TreeShape } from './tree.js';

export interface TreeServices {
  readonly mesh: Mesh;
  readonly fields: FieldStore;
  readonly ghosts: GhostZones;
  readonly communicator: Communicator;
  readonly threads: Threads;
  readonly timing: Timing;
}

/** Room for a full tree, the blocks that stand in for its ghost sites, and the next tree beside it. */
const SLOTS_PER_BLOCK = 64;

/**
 * A refined run's fields. It holds them as a device would: the host's array of a field is the root lattice, which is
 * restricted when someone asks for it. Every rank must make the same calls in the same order.
 */
export class TreeMemory implements FieldHolder {
  tree: Tree;
  /** Rises whenever the tree or its slots change, which outdates every tape. */
  generation = 0;
  readonly pools: Pools;
  readonly services: TreeServices;
  readonly weights: Readonly<Record<'prolong' | 'restrict', Weights>>;
  /** What the ghosts of a `flux` program take of the jump, towards a coarser leaf and towards finer ones. */
  readonly springs = sharedArray(2, 64);
  /** By level, this rank's seconds in sweeps and its site updates so far. */
  readonly work = Array.from({ length: MOST_LEVELS + 1 }, () => ({ seconds: 0, siteUpdates: 0 }));
  private readonly jobs = new Map<string, TapeJob<TransferArguments>>();
  private readonly restrictions = new Map<string, Supply[]>();
  private readonly restricted = new Set<string>();

  constructor({ block: side, levels }: Refinement, weights: TreeMemory['weights'], services: TreeServices) {
    const { mesh, fields, ghosts, communicator } = services;
    const { dimensions, size } = mesh;
    const [nx, ny, nz] = size.map((sites, axis) => (axis < dimensions ? sites / side : 1));
    const shape: TreeShape = { dimensions, side, roots: [nx, ny, nz], walls: ghosts.walledAxes };
    if (nx * ny * nz > MOST_BLOCKS)
      throw new InputError(
        `The root has ${nx * ny * nz} blocks, and a tree can have ${MOST_BLOCKS}. Use fewer sites, or larger blocks.`,
        { path: ['mesh', 'size'] },
      );
    if (!canNumber(shape, levels))
      throw new InputError(
        'The finest level would have more places than can be numbered. Use fewer levels, or larger blocks.',
        { path: ['mesh', 'refinement', 'levels'] },
      );
    const bytesPerSite = Math.max(8, fields.bytes / product(mesh.block.size));
    this.services = services;
    this.weights = weights;
    this.tree = new Tree(shape, new Set(), communicator.size);
    this.pools = new Pools(
      shape,
      SLOTS_PER_BLOCK * nx * ny * nz * 2 ** (dimensions * MOST_LEVELS),
      bytesPerSite,
      (name) => fields.precisionOf(name),
    );
    this.pools.keepOnly(this.own(this.tree.leaves).map(({ key }) => key));
  }

  /** This rank's blocks among these. */
  own(blocks: readonly (readonly Node[])[]): Node[] {
    return ([] as Node[]).concat(...blocks).filter(({ rank }) => rank === this.services.communicator.rank);
  }

  /** Shares a sweep's time among its levels, by their blocks. */
  book(levels: readonly (readonly Node[])[], seconds: number, isUpdate: boolean): void {
    const { size, rank } = this.services.communicator;
    const total = levels.reduce((sum, { length }) => sum + length, 0);
    for (const blocks of levels) {
      const work = this.work[blocks[0].level];
      const { begin, end } = split(blocks.length, size, rank);
      work.seconds += (seconds * blocks.length) / total;
      if (isUpdate) work.siteUpdates += (end - begin) * this.pools.sites;
    }
  }

  /** A block's array, for a view. Writing to a parent would be lost. */
  arrayOf(name: string, { origin, level }: Block, isForWriting: boolean): FieldArray {
    const { tree, pools, services } = this;
    const node = tree.find({ level, at: triple((axis) => origin[axis] / tree.shape.side) });
    if (node?.rank !== services.communicator.rank)
      throw new Error('This is no block of this rank. Take blocks from mesh.blocks(), after each rebuild.');
    // To bring it up to date here would need all ranks, and some may have no blocks.
    const { debt, holder, work } = services.fields.stored(name);
    if (debt || (holder !== this && !work))
      throw new Error(`The blocks of "${name}" are out of date. Call mesh.blocks() in each hook that looks at them.`);
    if (node.children.length > 0 && !this.restricted.has(name))
      throw new Error('A parent has no values of its own. Take leaves from mesh.blocks(), or a level from Lattices.');
    if (isForWriting && node.children.length === 0) this.changed([name]);
    return pools.arrayOf(name, node.key);
  }

  blockOf({ at, level }: Node): Block {
    const { shape } = this.tree;
    return { origin: triple((axis) => at[axis] * shape.side), size: extentOf(shape), level };
  }

  /** The job that transfers these arrays. Its tapes last until the generation changes. */
  jobFor(names: readonly string[]): TapeJob<TransferArguments> {
    const key = JSON.stringify(names);
    if (!this.jobs.has(key)) this.jobs.set(key, this.newJob(names));
    return this.jobs.get(key) as TapeJob<TransferArguments>;
  }

  /** Such a job for the caller alone, who disposes of it. */
  newJob(names: readonly string[]): TapeJob<TransferArguments> {
    const { tree, pools, weights, springs, services } = this;
    const { dimensions, side } = tree.shape;
    const arrays = names.map((name) => pools.of(name));
    return new TapeJob<TransferArguments>(services.threads, transferTask, {
      dimensions,
      side,
      arrays,
      ...weights,
      springs,
    });
  }

  /** Makes the leaves' values of these fields current. */
  take(names: readonly string[]): void {
    const { fields } = this.services;
    fields.settle(names);
    for (const name of names.filter((each) => fields.holderOf(each) !== this)) {
      // A work field lives on the tree alone.
      if (!fields.stored(name).work) {
        if (this.tree.depth > 0)
          throw new Error(`The root lattice of "${name}" was changed, but the mesh has finer levels.`);
        copySlabToRoots(this, name, fields.array(name));
      }
      fields.share(this, [name]);
    }
  }

  /** Says that the leaves' values of these fields have changed. */
  changed(names: readonly string[]): void {
    this.services.fields.hold(this, names);
    for (const name of names) this.restricted.delete(name);
  }

  /** Gives the parents their values. */
  restrict(names: readonly string[]): void {
    for (const name of names.filter((each) => !this.restricted.has(each))) {
      if (!this.restrictions.has(name)) this.restrictions.set(name, this.planRestriction(name));
      for (const supply of this.restrictions.get(name) ?? []) supply.run([name]);
      this.restricted.add(name);
    }
  }

  fetch(names: readonly string[]): void {
    const { fields } = this.services;
    this.restrict(names);
    for (const name of names) copyRootsToSlab(this, name, fields.memoryOf(fields.stored(name)));
  }

  /** Carries the fields over to another tree. New leaves are prolonged, and parents that lose their children restricted. */
  moveTo(next: Tree): void {
    const { names } = this.services.fields;
    this.take(names);
    const supply = new Supply(this, this.jobFor(names));
    for (const leaf of this.own(next.leaves)) supply.block(leaf);
    if (supply.seal().readsParents) this.restrict(names);
    supply.run(names);
    this.replaceTree(next);
    this.changed(names);
  }

  /** Takes another tree, whose leaves the caller fills. */
  replaceTree(next: Tree): void {
    this.tree = next;
    this.pools.keepOnly(this.own(next.leaves).map(({ key }) => key));
    this.generation++;
    this.restricted.clear();
    this.restrictions.clear();
    for (const job of this.jobs.values()) job.clear();
  }

  dispose(): void {
    for (const job of this.jobs.values()) job.dispose();
    this.pools.dispose();
  }

  /** Level by level from the finest. Weights that reach past a child's edge read neighbours, which averages provide first. */
  private planRestriction(name: string): Supply[] {
    const { tree, pools, weights } = this;
    const isAverage = reachOf(weights.restrict, 2) === 0 && weights.restrict.values[0] === 0.5;
    const around = combinations(tree.shape, [-1, 0, 1]);
    return [Transfer.average, ...(isAverage ? [] : [Transfer.restrict])].flatMap((kind) =>
      tree.parents
        .slice(0, -1)
        .toReversed()
        .map((parents) => {
          const supply = new Supply(this, this.jobFor([name]));
          for (const { key, children } of this.own([parents])) {
            for (const child of children) {
              const sources =
                kind === Transfer.average ? [child] : around.map((step) => beside(tree.shape, child, step));
              supply.addLast([
                kind,
                pools.baseOf(key),
                halvesOf(child),
                ...sources.map((source) => supply.block(source)),
              ]);
            }
          }
          return supply.seal();
        }),
    );
  }
}
