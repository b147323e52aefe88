import { Communicator, Mesh, releaseArray, RunFolder, sharedArray, Threads, z } from '@viola-sim/core';
import type { Axis, Injected, Triple } from '@viola-sim/core';
import { sampleTask } from './sample-task.js';
import type { Run, SampleArguments } from './sample-task.js';
import { transposeTask } from './transpose-task.js';

export const SAMPLE_SERVICES = { mesh: Mesh, threads: Threads, communicator: Communicator, folder: RunFolder };
export type SampleServices = Injected<typeof SAMPLE_SERVICES>;

export const samplingOptions = {
  stride: z.int().positive().default(1).describe('Take every so many sites along each axis of the slice.'),
  average: z.boolean().default(false).describe('Average over the sites that the stride would skip.'),
};

const SLAB_VALUES = 2 ** 21;

export interface Region {
  /** The axes that it spans, the slowest first. */
  readonly order: readonly Axis[];
  /** By axis of the lattice. */
  readonly runs: readonly Run[];
}

/** `at` gives the site on each of the other axes, and `length` the most samples along one. */
export function regionOf(
  { size }: Mesh,
  order: readonly Axis[],
  { stride = 1, average = false, length = Infinity, at = [0, 0, 0] as readonly number[] } = {},
): Region {
  const runs = ([0, 1, 2] as const).map((axis) =>
    order.includes(axis)
      ? { first: 0, count: Math.min(length, Math.ceil(size[axis] / stride)), stride, window: average ? stride : 1 }
      : { first: at[axis], count: 1, stride: 1, window: 1 },
  );
  return { order, runs };
}

/** The first site that it reads, and one past the last. */
export function boundsOf({ runs }: Region): [Triple, Triple] {
  const ends = runs.map(({ first, count, stride, window }) => first + (count - 1) * stride + window);
  return [
    [runs[0].first, runs[1].first, runs[2].first],
    [ends[0], ends[1], ends[2]],
  ];
}

export function valuesIn({ runs }: Region): number {
  return runs[0].count * runs[1].count * runs[2].count;
}

/** The bytes that `slabsOf` takes. */
export function slabMemory(region: Region): number {
  return 16 * Math.min(valuesIn(region), Math.max(SLAB_VALUES, valuesIn(region) / region.runs[region.order[0]].count));
}

function sample(
  terms: SampleArguments['terms'],
  { order, runs }: Region,
  part: Float64Array,
  { mesh, threads, communicator }: SampleServices,
): Float64Array {
  const strideOf = (axis: Axis): number =>
    order.slice(order.indexOf(axis) + 1).reduce<number>((step, faster) => step * runs[faster].count, 1);
  const layout = [strideOf(0), strideOf(1), strideOf(2)] as const;
  const { origin } = mesh.block;
  if (runs.every(({ window }) => window === 1)) {
    const fastest = order[order.length - 1];
    const args = { terms, origin, runs, samples: part, layout };
    // On one rank, a transposition writes every sample.
    if (fastest === 0 || communicator.size > 1) part.fill(0);
    if (fastest === 0) threads.run(sampleTask, args, runs[1].count * runs[2].count);
    else threads.run(transposeTask, { ...args, fastest }, runs[3 - fastest].count);
    communicator.allReduce(part, 'sum');
    return part;
  }
  const last = mesh.dimensions - 1;
  const values = new Float64Array(part.length);
  // An average takes the planes, which ranks divide, one by one: its bits then do not depend on who holds them.
  for (let plane = 0; plane < Math.min(runs[last].window, mesh.size[last]); plane++) {
    const thin = runs.with(last, { ...runs[last], first: runs[last].first + plane, window: 1 });
    threads.run(
      sampleTask,
      { terms, origin, runs: thin, samples: part.fill(0), layout },
      runs[1].count * runs[2].count,
    );
    communicator.allReduce(part, 'sum');
    for (let at = 0; at < values.length; at++) values[at] += part[at];
  }
  for (const axis of order.filter((each) => runs[each].window > 1)) {
    const { first, count, stride, window } = runs[axis];
    for (let at = 0; at < values.length; at++)
      values[at] /= Math.min(window, mesh.size[axis] - first - stride * (Math.floor(at / layout[axis]) % count));
  }
  return values;
}

/**
 * Yields a sum of fields over a region, in its order, a few megabytes at a time. Every rank must take all of them, and
 * each is valid only until the next is asked for.
 */
export function* slabsOf(
  terms: SampleArguments['terms'],
  region: Region,
  services: SampleServices,
): Generator<Float64Array> {
  const { order, runs } = region;
  const whole = runs[order[0]];
  const perLayer = valuesIn(region) / whole.count;
  const layers = Math.min(whole.count, Math.max(1, Math.floor(SLAB_VALUES / perLayer)));
  const work = sharedArray(layers * perLayer, 64);
  for (let done = 0; done < whole.count; done += layers) {
    const run = { ...whole, first: whole.first + done * whole.stride, count: Math.min(layers, whole.count - done) };
    yield sample(terms, { order, runs: runs.with(order[0], run) }, work.subarray(0, run.count * perLayer), services);
  }
  releaseArray(work);
}

/** Writes a file whose pieces all ranks must help to make. */
export function writeTogether(name: string, pieces: Generator<Uint8Array>, { folder }: SampleServices): void {
  folder.writeFile(name, pieces);
  while (!pieces.next().done);
}
