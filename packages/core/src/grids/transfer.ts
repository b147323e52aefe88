import { triple } from '@viola-sim/kernels/formula/expr';
import { allocateFieldArray, planesOf } from '../mesh/field-array.js';
import type { FieldArray } from '../mesh/field-array.js';
import { planesOfRank } from '../mesh/mesh.js';
import type { Mesh } from '../mesh/mesh.js';
import type { Communicator, Message } from '../parallel/communicator.js';
import type { Threads } from '../parallel/threads.js';
import { overlapTask } from './overlap-task.js';

export interface PlacedArray {
  readonly array: FieldArray;
  readonly mesh: Mesh;
}

type Planes = ReturnType<typeof planesOfRank>;

/** Returns the function that fills the target from the source. Either lattice is divided among the ranks, or whole on each. */
export function transferBetween(
  source: PlacedArray,
  target: PlacedArray,
  communicator: Communicator,
  threads: Threads,
): () => void {
  const { dimensions } = source.mesh;
  const last = dimensions - 1;
  const [from, to] = [source, target].map(({ mesh }) => mesh.size[last]);
  const heldBy = (mesh: Mesh, rank: number): Planes =>
    mesh.block.size[last] === mesh.size[last]
      ? { begin: 0, end: mesh.size[last] }
      : planesOfRank(mesh, communicator.size, rank);
  const ranks = Array.from({ length: communicator.size }, (_, rank) => {
    const { begin, end } = heldBy(target.mesh, rank);
    return {
      rank,
      held: heldBy(source.mesh, rank),
      wanted: { begin: Math.floor((begin * from) / to), end: Math.ceil((end * from) / to) },
    };
  });
  const own = ranks[communicator.rank];
  const isLocal = ranks.every(({ held, wanted }) => held.begin <= wanted.begin && held.end >= wanted.end);

  let part = { array: source.array, origin: source.mesh.block.origin, sites: source.mesh.size };
  const [sends, receives]: Message[][] = [[], []];
  if (!isLocal) {
    const { precision, ghosts } = source.array;
    const size = triple((axis) => (axis === last ? own.wanted.end - own.wanted.begin : source.mesh.size[axis]));
    const array = allocateFieldArray({ ...source.mesh, block: { ...source.mesh.block, size } }, precision, ghosts[0]);
    const message = (rank: number, within: FieldArray, mine: Planes, theirs: Planes): Message[] => {
      const [begin, end] = [Math.max(mine.begin, theirs.begin), Math.min(mine.end, theirs.end)];
      return begin < end ? [{ rank, tag: 0, data: planesOf(within, dimensions, begin - mine.begin, end - begin) }] : [];
    };
    part = { ...part, array, origin: triple((axis) => (axis === last ? own.wanted.begin : 0)) };
    sends.push(...ranks.flatMap(({ rank, wanted }) => message(rank, source.array, own.held, wanted)));
    receives.push(...ranks.flatMap(({ rank, held }) => message(rank, array, own.wanted, held)));
  }
  const { array, mesh } = target;
  const job = threads.prepare(overlapTask, {
    source: part,
    target: { array, origin: mesh.block.origin, sites: mesh.size },
  });
  return () => {
    if (!isLocal) communicator.exchange(sends, receives)();
    job.run(array.size[1] * array.size[2]);
  };
}
