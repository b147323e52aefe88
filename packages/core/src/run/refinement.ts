import { atPath, InputError, RunError } from '../base/errors.js';
import { formatBytes } from '../base/format.js';
import type { RefinementOptions } from '../config/refinement.js';
import { Marker } from '../engine/marker.js';
import type { Criterion } from '../engine/marker.js';
import type { Hierarchy, LevelCount } from '../mesh/hierarchy.js';
import type { Block, Refinement } from '../mesh/mesh.js';
import { memoryAvailable } from '../parallel/memory.js';
import { seriesOf } from '../schedule/series.js';
import type { Series } from '../schedule/series.js';
import { TreeMemory } from '../tree/memory.js';
import { balanced, MOST_BLOCKS, parentOf, Tree } from '../tree/tree.js';
import type { Place } from '../tree/tree.js';
import type { Core } from './core-services.js';

/** Slots for each block of a tree: its own, and those of the ghost sites round it. */
const SLOTS_PER_BLOCK = 1.5;

/** The next tree would not fit in the memory. The present one is whole. */
export class TreeTooLarge extends RunError {}

/** A run's refined mesh: its memory, and its rebuilds. */
export class RefinedMesh implements Hierarchy {
  /** The last rebuild did not fit in the memory, and a restart begins with it. */
  owesRebuild = false;
  private readonly options: RefinementOptions;
  private readonly core: () => Core;
  private parts: { memory: TreeMemory; marker: Marker } | undefined;
  private counts = { rebuilds: 0, most: 0, created: [] as number[], removed: [] as number[] };

  constructor(options: RefinementOptions, core: () => Core) {
    this.options = options;
    this.core = core;
  }

  get memory(): TreeMemory {
    if (!this.parts) throw new Error('A refined mesh has no blocks before all fields have been declared.');
    return this.parts.memory;
  }

  get rebuilds(): number {
    return this.counts.rebuilds;
  }

  /** In this process so far, times the number of ranks, whose shares are nearly equal. */
  get siteUpdates(): number {
    return this.memory.work.reduce((total, level) => total + level.siteUpdates, 0) * this.core().communicator.size;
  }

  get followsFields(): boolean {
    return this.parts?.marker.followsFields ?? false;
  }

  /** Call once all fields have been declared. */
  open(weights: TreeMemory['weights'], criteria: readonly Criterion[]): void {
    const core = this.core();
    const { fields, state, engine, mesh } = core;
    const memory = new TreeMemory(mesh.refinement as Refinement, weights, core);
    this.parts = { memory, marker: new Marker(criteria, memory, engine) };
    fields.blockArray = (name, block, isForWriting) => memory.arrayOf(name, block, isForWriting);
    state.register('hierarchy', {
      save: () => this.counts,
      restore: (counts: RefinedMesh['counts']) => void (this.counts = counts),
    });
    state.register('owed rebuild', { save: () => this.owesRebuild, restore: (owes) => void (this.owesRebuild = owes) });
  }

  levels(): LevelCount[] {
    const { tree, pools } = this.memory;
    return Array.from({ length: 1 + Math.max(tree.depth, this.options.levels) }, (_, level) => {
      const [leaves, parents] = [tree.leaves, tree.parents].map((blocks) => blocks.at(level)?.length ?? 0);
      const [created, removed] = [this.counts.created, this.counts.removed].map((counts) => counts[level] ?? 0);
      return { blocks: leaves + parents, leaves, sites: leaves * pools.sites, created, removed };
    });
  }

  blocks(): Block[] {
    const { memory } = this;
    return memory.tree.leaves.flatMap((_, level) => memory.tree.onLevel(level).map((node) => memory.blockOf(node)));
  }

  unresolved(): number[] {
    const found = (this.parts as NonNullable<RefinedMesh['parts']>).marker.unresolved(this.options.levels);
    return this.levels().map((_, level) => found[level] ?? 0);
  }

  /** When rebuilds are due. The clock's origins must be known. */
  series(): Series[] {
    const path = ['mesh', 'refinement', 'schedule'];
    if (Object.hasOwn(this.options.schedule, 'wall'))
      throw new InputError('Rebuilds by the wall clock would make a run that cannot be repeated.', {
        path: [...path, 'wall'],
      });
    return atPath(path, () => seriesOf(this.options.schedule, this.core().clock, { key: 'schedule' }));
  }

  rebuild(): void {
    const { memory } = this;
    this.owesRebuild = true;
    this.core().timing.section('RebuildHierarchy', () => {
      const [last, next] = [memory.tree, this.nextTree(this.options.keep)];
      const [created, removed] = [next.without(last), last.without(next)];
      if (created.length + removed.length === 0) return;
      this.checkRoom(next);
      memory.moveTo(next);
      this.count(created, removed);
    });
    this.counts.rebuilds++;
    this.owesRebuild = false;
  }

  /** Builds the first tree, a level at a time. Each starts again from the root lattice, and `fill` then sets its own sites. */
  async begin(fill: () => Promise<void>): Promise<void> {
    const { fields, clock, timing } = this.core();
    const { memory } = this;
    const rootAlone = memory.tree;
    await fields.fetch(fields.names);
    await fill();
    clock.markOrigins();
    for (let level = 0; level < this.options.levels && this.series().some(({ isDue }) => isDue); level++) {
      timing.section('RebuildHierarchy', () => {
        const next = this.nextTree(1);
        this.checkRoom(next);
        memory.replaceTree(rootAlone);
        for (const name of fields.names) fields.replaced(name);
        memory.moveTo(next);
      });
      await fill();
    }
    // The `start` hooks may yet change the clock's variables.
    clock.origins = {};
    memory.take(fields.names);
    this.count([memory.tree.leaves, memory.tree.parents].flat(2), []);
  }

  /** Takes a stored tree. `read` fills this rank's leaves. */
  async restore(leaves: readonly Place[], read: (memory: TreeMemory) => Promise<void>): Promise<void> {
    const { fields, communicator } = this.core();
    const { memory } = this;
    const { shape } = memory.tree;
    memory.replaceTree(
      new Tree(shape, balanced(shape, leaves.filter(({ level }) => level > 0).map(parentOf)), communicator.size),
    );
    await read(memory);
    memory.changed(fields.names);
    this.count([], []);
  }

  dispose(): void {
    this.parts?.memory.dispose();
  }

  private nextTree(keep: number): Tree {
    const { memory, marker } = this.parts as NonNullable<RefinedMesh['parts']>;
    const { shape, roots } = memory.tree;
    const split = balanced(shape, marker.wanted(this.options.levels, this.options.buffer, keep));
    const count = roots.length + split.size * 2 ** shape.dimensions;
    if (count > MOST_BLOCKS)
      throw new TreeTooLarge(
        `The criteria ask for ${count} blocks, and a tree can have ${MOST_BLOCKS}. Use fewer levels, a higher "above", or larger blocks.`,
      );
    return new Tree(shape, split, this.core().communicator.size);
  }

  private count(created: readonly Place[], removed: readonly Place[]): void {
    const { counts, memory } = this;
    const added = (before: readonly number[], places: readonly Place[]): number[] =>
      this.levels().map((_, level) => (before[level] ?? 0) + places.filter((place) => place.level === level).length);
    [counts.created, counts.removed] = [added(counts.created, created), added(counts.removed, removed)];
    counts.most = Math.max(counts.most, memory.tree.count);
    this.core().log.record('mostBlocks', counts.most);
  }

  private checkRoom(next: Tree): void {
    const { fields, communicator } = this.core();
    const { pools, tree } = this.memory;
    const blockBytes = fields.names.reduce((bytes, name) => bytes + (pools.sites * fields.precisionOf(name)) / 8, 0);
    // While the fields move, the blocks that go are still held.
    const slots = (SLOTS_PER_BLOCK * (next.count + tree.without(next).length)) / communicator.size;
    const fits =
      slots <= pools.capacity && (slots - pools.used) * blockBytes * communicator.localSize < memoryAvailable();
    if (communicator.allGather(fits).every(Boolean)) return;
    throw new TreeTooLarge(
      `The criteria ask for ${next.count} blocks, which need about ${formatBytes(slots * blockBytes)} on each rank, and the memory does not hold that. Use fewer levels, a higher "above", or more machines.`,
    );
  }
}
