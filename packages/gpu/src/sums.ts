import { InputError } from '@viola-sim/core';
import type { Communicator } from '@viola-sim/core';
import { WIDE_BYTES, WIDE_FLOATS } from '@viola-sim/kernels/emit/wgsl/numbers';
import type { ResultKind } from '@viola-sim/kernels/program/program';
import { ENTRY_POINT } from './device.js';
import type { Device, Job } from './device.js';
import type { Layout, SlabExtent } from './layout.js';

/** A thread adds up this many numbers. More take further levels. */
const FAN_IN = 32;
/** More sums in one kernel would spill its registers. */
const MOST_SUMS = 12;
/** Fewer would cost an integrator's step a second pass over memory. */
const FEWEST_SUMS = 6;
/** The most results of one program. */
export const MOST_RESULTS = 4096;
/** Sums are taken a few at a time where the threads' shares of all would fill more than this. */
const SCRATCH_BYTES = 2 ** 26;

/**
 * One level of a tree: each list shrinks to `pieces` sums, of which neighbouring threads take neighbouring items. The
 * levels are separate dispatches, so that no kernel needs a barrier, which software adapters serve slowly.
 */
const FOLD = /* wgsl */ `
struct Fold { lists: u32, length: u32, pieces: u32, listStride: u32, itemStride: u32, firstResult: u32, count: u32, minima: u32, maxima: u32, noBits: u32 }
@group(0) @binding(0) var<uniform> fold: Fold;
@group(0) @binding(1) var<storage, read> items: array<vec4f>;
@group(0) @binding(2) var<storage, read_write> results: array<vec4f>;

${ENTRY_POINT}
  noBits = fold.noBits;
  let list = thread / fold.pieces;
  if (list >= fold.lists) { return; }
  let side = f32((fold.maxima >> (list % fold.count)) & 1u) - f32((fold.minima >> (list % fold.count)) & 1u);
  let first = thread % fold.pieces;
  var sum = items[list * fold.listStride + first * fold.itemStride].xyz;
  for (var item = first + fold.pieces; item < fold.length; item += fold.pieces) {
    let next = items[list * fold.listStride + item * fold.itemStride].xyz;
    if (side == 0.0) { sum = wide_add(sum, next); } else { sum = wide_extreme(sum, next, side); }
  }
  results[fold.firstResult + thread] = vec4f(sum, 0.0);
}`;

interface Lists {
  readonly buffer: GPUBuffer;
  readonly count: number;
  readonly length: number;
  readonly listStride: number;
  readonly itemStride: number;
}

/** The most results that one dispatch may take. Ranks must agree on it, since they exchange each dispatch's. */
export function resultsPerDispatch(
  { lanes, thickest, latticePlanes }: Layout,
  device: Device,
  communicator: Communicator,
): number {
  const bytesPerSum = Math.max(...communicator.allGather(Math.max(lanes * thickest, latticePlanes) * WIDE_BYTES));
  if (bytesPerSum > device.largestBuffer) {
    throw new InputError(`The last axis is too long for the GPU, whose buffers cannot hold a sum for each plane.`, {
      path: ['mesh', 'size'],
    });
  }
  const wanted = Math.max(FEWEST_SUMS, Math.min(MOST_SUMS, Math.floor(SCRATCH_BYTES / bytesPerSum)));
  return Math.min(...communicator.allGather(Math.min(wanted, Math.floor(device.largestBuffer / bytesPerSum))));
}

/** Adds up the threads' shares of a sweep's sums in a fixed order: within each plane, and then over the lattice's planes. */
export class Sums {
  /** Where a sweep of a slab leaves its threads' shares. */
  readonly partials: GPUBuffer;
  /** The results, as wide numbers. */
  readonly totals: GPUBuffer;
  private readonly byPlane: GPUBuffer;
  private readonly device: Device;
  private readonly layout: Layout;
  private readonly communicator: Communicator;
  private readonly plans = new Map<string, Job[]>();

  constructor(device: Device, layout: Layout, communicator: Communicator, width: number) {
    const { lanes, thickest, latticePlanes } = layout;
    this.device = device;
    this.layout = layout;
    this.communicator = communicator;
    this.byPlane = device.allocate(width * latticePlanes * WIDE_BYTES);
    this.partials = lanes === 1 ? this.byPlane : device.allocate(width * lanes * thickest * WIDE_BYTES);
    this.totals = device.allocate(MOST_RESULTS * WIDE_BYTES);
  }

  /** Call after the dispatch of each slab, which took results of these kinds. */
  addSlab({ first, planes }: SlabExtent, kinds: readonly ResultKind[]): void {
    const { lanes, origin } = this.layout;
    if (lanes === 1) return;
    const count = kinds.length;
    const lists = { buffer: this.partials, count: planes * count, length: lanes, listStride: lanes, itemStride: 1 };
    this.run(`${first} ${kinds.join()}`, () => this.plan(lists, kinds, this.byPlane, (origin + first) * count));
  }

  /** Call after the last slab. The results go to `totals`, from `first` on. */
  async addPlanes(kinds: readonly ResultKind[], first: number): Promise<void> {
    const count = kinds.length;
    if (this.communicator.size > 1) await this.sharePlanes(count);
    const lists = { buffer: this.byPlane, count, length: this.layout.latticePlanes, listStride: 1, itemStride: count };
    this.run(`all ${first} ${kinds.join()}`, () => this.plan(lists, kinds, this.totals, first));
  }

  /** Gives every rank the sums of every plane. Each number is zero on all ranks but one, so adding them is exact. */
  private async sharePlanes(count: number): Promise<void> {
    const { origin, planes, latticePlanes } = this.layout;
    const planeBytes = count * WIDE_BYTES;
    const own = await this.device.read({
      buffer: this.byPlane,
      offset: origin * planeBytes,
      bytes: planes * planeBytes,
    });
    const all = new Float64Array(latticePlanes * count * WIDE_FLOATS);
    all.set(own, origin * count * WIDE_FLOATS);
    this.communicator.allReduce(all, 'sum');
    this.device.write(this.byPlane, 0, Float32Array.from(all));
  }

  private run(key: string, plan: () => Job[]): void {
    const jobs = this.plans.get(key) ?? plan();
    this.plans.set(key, jobs);
    for (const job of jobs) this.device.dispatch(job);
  }

  private plan(lists: Lists, kinds: readonly ResultKind[], target: GPUBuffer, first: number): Job[] {
    const { device } = this;
    const { buffer, count, length, listStride, itemStride } = lists;
    const pieces = Math.ceil(length / FAN_IN);
    const results = pieces === 1 ? target : device.allocate(count * pieces * WIDE_BYTES);
    const masks = ['minima', 'maxima'].map((wanted) =>
      kinds.reduce((mask, kind, index) => mask | (Number(kind === wanted) << index), 0),
    );
    const shape = [count, length, pieces, listStride, itemStride, pieces === 1 ? first : 0, kinds.length];
    const job = device.prepare(FOLD, [device.constants(...shape, ...masks, 0), buffer, results], count * pieces);
    const rest = { buffer: results, count, length: pieces, listStride: pieces, itemStride: 1 };
    return pieces === 1 ? [job] : [job, ...this.plan(rest, kinds, target, first)];
  }
}
