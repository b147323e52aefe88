import { triple } from '@viola-sim/kernels/formula/expr';
import { extentOf } from '@viola-sim/kernels/plan/box';
import { RunError } from '../base/errors.js';
import type { FieldArray } from '../mesh/field-array.js';
import { memoryLimit, releaseArray, sharedArray } from '../parallel/memory.js';
import type { Precision, RealArray } from '../parallel/memory.js';
import type { TreeShape } from './tree.js';

/** Generated code counts a pool's numbers in 32 bits, with a sign. */
const MOST_NUMBERS = 2 ** 31 - 1;

/**
 * The memory of a tree on one rank. Each array has a pool, and a block has the same slot in all pools. Whatever this rank
 * touches gets a slot: its own blocks, copies of other ranks', and blocks that exist only as a neighbour's ghost sites.
 */
export class Pools {
  /** Sites in a block. */
  readonly sites: number;
  readonly capacity: number;
  private readonly shape: TreeShape;
  private readonly precisionOf: (name: string) => Precision;
  private readonly pools = new Map<string, RealArray>();
  private slots = new Map<number, number>();
  private free: number[] = [];
  private reached = 0;
  private spare = { first: 0, left: 0 };

  /** `mostBlocks` is how many the tree could have, and `bytesPerSite` what the fields take. Pages cost nothing until they are touched. */
  constructor(shape: TreeShape, mostBlocks: number, bytesPerSite: number, precisionOf: (name: string) => Precision) {
    this.shape = shape;
    this.sites = shape.side ** shape.dimensions;
    this.capacity = Math.floor(Math.min(mostBlocks, Math.min(MOST_NUMBERS, memoryLimit() / bytesPerSite) / this.sites));
    this.precisionOf = precisionOf;
  }

  /** How many slots have ever been used. */
  get used(): number {
    return this.reached;
  }

  of(name: string): RealArray {
    if (!this.pools.has(name)) this.pools.set(name, sharedArray(this.capacity * this.sites, this.precisionOf(name)));
    return this.pools.get(name) as RealArray;
  }

  /** The index of a block's first site. */
  baseOf(key: number): number {
    if (!this.slots.has(key)) this.slots.set(key, this.take());
    return (this.slots.get(key) as number) * this.sites;
  }

  /** The index of room for up to a block's worth of numbers, which lasts until the next `keepOnly`. */
  room(count: number): number {
    if (this.spare.left < count) this.spare = { first: this.take() * this.sites, left: this.sites };
    this.spare.left -= count;
    return (this.spare.first += count) - count;
  }

  arrayOf(name: string, key: number): FieldArray {
    const { side } = this.shape;
    const size = extentOf(this.shape);
    return {
      data: this.of(name),
      precision: this.precisionOf(name),
      start: this.baseOf(key),
      size,
      ghosts: [0, 0, 0],
      stride: triple((axis) => side ** axis),
    };
  }

  keepOnly(keys: readonly number[]): void {
    this.slots = new Map(keys.map((key) => [key, this.baseOf(key) / this.sites]));
    const kept = new Set(this.slots.values());
    this.free = Array.from({ length: this.reached }, (_, slot) => this.reached - 1 - slot).filter(
      (slot) => !kept.has(slot),
    );
    this.spare = { first: 0, left: 0 };
  }

  /** The slots that `action` takes are free again after it. */
  borrowing(action: () => void): void {
    const before = this.slots.size;
    action();
    for (const [key, slot] of [...this.slots].slice(before)) {
      this.slots.delete(key);
      this.free.push(slot);
    }
  }

  dispose(): void {
    for (const pool of this.pools.values()) releaseArray(pool);
  }

  private take(): number {
    const slot = this.free.pop() ?? this.reached++;
    if (slot >= this.capacity)
      throw new RunError(
        `The refined mesh needs more than the ${this.capacity} blocks that one process can hold here.`,
      );
    return slot;
  }
}
