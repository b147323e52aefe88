import { InputError } from '@viola-sim/core';
import type { Communicator } from '@viola-sim/core';
import { literal, WIDE_BYTES, WIDE_FLOATS } from '@viola-sim/kernels/emit/wgsl/numbers';
import { ENTRY_POINT } from './device.js';
import type { Device, Job } from './device.js';
import type { Layout, SlabExtent } from './layout.js';

/** A thread adds up this many numbers. More take further levels. */
const FAN_IN = 32;
/** More sums in one kernel would spill its registers. */
const MOST_SUMS = 12;
/** Sums are taken a few at a time where the threads' shares of all would fill more than this. */
const SCRATCH_BYTES = 2 ** 26;

/**
 * One level of a tree: each list shrinks to `pieces` sums, of which neighbouring threads take neighbouring items. The
 * levels are separate dispatches, so that no kernel needs a barrier, which software adapters serve slowly.
 */
const FOLD = /* wgsl */ `
struct Fold { lists: u32, length: u32, pieces: u32, listStride: u32, itemStride: u32, firstResult: u32, noBits: u32 }
@group(0) @binding(0) var<uniform> fold: Fold;
@group(0) @binding(1) var<storage, read> items: array<vec4f>;
@group(0) @binding(2) var<storage, read_write> results: array<vec4f>;

${ENTRY_POINT}
  noBits = fold.noBits;
  let list = thread / fold.pieces;
  if (list >= fold.lists) { return; }
  var sum = ${literal('wide', 0)};
  for (var item = thread % fold.pieces; item < fold.length; item += fold.pieces) {
    sum = wide_add(sum, items[list * fold.listStride + item * fold.itemStride].xyz);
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

/** Adds up the threads' shares of a sweep's sums in a fixed order: within each plane, and then over the lattice's planes. */
export class Sums {
  /** The most sums that one sweep may take. */
  readonly width: number;
  /** Where a sweep of a slab leaves its threads' shares. */
  readonly partials: GPUBuffer;
  /** The results, as wide numbers. */
  readonly totals: GPUBuffer;
  private readonly byPlane: GPUBuffer;
  private readonly device: Device;
  private readonly layout: Layout;
  private readonly communicator: Communicator;
  private readonly plans = new Map<string, Job[]>();

  constructor(device: Device, layout: Layout, communicator: Communicator) {
    const { lanes, thickest, latticePlanes } = layout;
    this.device = device;
    this.layout = layout;
    this.communicator = communicator;
    // Ranks must agree on the width, since they exchange each sweep's sums.
    const bytesPerSum = Math.max(...communicator.allGather(Math.max(lanes * thickest, latticePlanes) * WIDE_BYTES));
    if (bytesPerSum > device.largestBuffer) {
      throw new InputError(`The last axis is too long for the GPU, whose buffers cannot hold a sum for each plane.`, {
        path: ['mesh', 'size'],
      });
    }
    this.width = Math.max(1, Math.min(MOST_SUMS, Math.floor(SCRATCH_BYTES / bytesPerSum)));
    this.byPlane = device.allocate(this.width * latticePlanes * WIDE_BYTES);
    this.partials = lanes === 1 ? this.byPlane : device.allocate(this.width * lanes * thickest * WIDE_BYTES);
    this.totals = device.allocate(this.width * WIDE_BYTES);
  }

  /** Call after the sweep of each slab, which took `count` sums. */
  addSlab({ first, planes }: SlabExtent, count: number): void {
    const { lanes, origin } = this.layout;
    if (lanes === 1) return;
    const lists = { buffer: this.partials, count: planes * count, length: lanes, listStride: lanes, itemStride: 1 };
    this.run(`${first} ${count}`, () => this.plan(lists, this.byPlane, (origin + first) * count));
  }

  /** Call after the last slab. */
  async addPlanes(count: number): Promise<void> {
    if (this.communicator.size > 1) await this.sharePlanes(count);
    const lists = { buffer: this.byPlane, count, length: this.layout.latticePlanes, listStride: 1, itemStride: count };
    this.run(`all ${count}`, () => this.plan(lists, this.totals, 0));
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

  private plan({ buffer, count, length, listStride, itemStride }: Lists, target: GPUBuffer, first: number): Job[] {
    const { device } = this;
    const pieces = Math.ceil(length / FAN_IN);
    const results = pieces === 1 ? target : device.allocate(count * pieces * WIDE_BYTES);
    const fold = device.constants(count, length, pieces, listStride, itemStride, pieces === 1 ? first : 0, 0);
    const job = device.prepare(FOLD, [fold, buffer, results], count * pieces);
    const rest = { buffer: results, count, length: pieces, listStride: pieces, itemStride: 1 };
    return pieces === 1 ? [job] : [job, ...this.plan(rest, target, first)];
  }
}
