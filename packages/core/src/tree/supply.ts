// Makes blocks available on this rank, whether they are another rank's, lie beyond a wall, or do not exist.
import { triple } from '@viola-sim/kernels/formula/expr';
import type { Axis, Triple } from '@viola-sim/kernels/formula/expr';
import type { Message } from '../parallel/communicator.js';
import { sharedArray } from '../parallel/memory.js';
import type { RealArray } from '../parallel/memory.js';
import type { TreeMemory } from './memory.js';
import { aroundIndex } from './resample.js';
import type { Span, TapeJob } from './tape-job.js';
import { Transfer } from './transfer-task.js';
import type { TransferArguments } from './transfer-task.js';
import { axisOutside, beside, combinations, keyOf, parentOf } from './tree.js';
import type { Node, Place } from './tree.js';
import { fillBeyondWall } from './walls.js';
import type { WallBlock } from './walls.js';
import { reachOf } from './weights.js';

/** Work that reads only what earlier waves have made. Boundaries' rules run on the main thread. */
interface Wave {
  readonly records: number[][];
  readonly walls: WallBlock[];
}

/** Every rank makes one for the same purpose, asks it for what that rank needs, and then seals it. */
export class Supply {
  /** Whether any rank reads a parent, which must then be restricted first. */
  readsParents = false;
  private readonly memory: TreeMemory;
  private readonly job: TapeJob<TransferArguments>;
  private readonly depth: number;
  /** By a block's halves: the directions from its parent in which its prolongation reads, and their places in a record. */
  private readonly towardsCorner: { direction: Triple; index: number }[][];
  private readonly noBlocks: number[];
  private readonly waves: Wave[] = [];
  /** How many waves come before each block that has been asked for is ready. */
  private readonly ready = new Map<number, number>();
  private readonly last: number[][] = [];
  private readonly remote: Node[] = [];
  private tapes: { spans: Span[]; walls: readonly WallBlock[] }[] = [];
  /** The blocks that go to each rank, and that come from each. */
  private routes: Record<'sends' | 'receives', number[][]> = { sends: [], receives: [] };
  private messages: (Message & { data: Float64Array })[][] | undefined;

  /** `depth` is how many sites beyond a wall are read. */
  constructor(memory: TreeMemory, job: TapeJob<TransferArguments>, depth = 0) {
    this.memory = memory;
    this.job = job;
    const { shape } = memory.tree;
    this.noBlocks = Array.from({ length: 3 ** shape.dimensions }, () => 0);
    this.towardsCorner = Array.from({ length: 2 ** shape.dimensions }, (_, halves) =>
      combinations(shape, [0, 1]).map((step) => {
        const direction = triple((axis) => ((halves >> axis) & 1 ? step[axis] : 0 - step[axis]));
        return { direction, index: aroundIndex(shape.dimensions, direction) };
      }),
    );
    this.depth = Math.max(depth, reachOf(memory.weights.prolong, 1), reachOf(memory.weights.restrict, 2));
  }

  /** Returns the index of the block's first site. */
  block(place: Place): number {
    const { tree, pools } = this.memory;
    const key = keyOf(tree.shape, place);
    if (!this.ready.has(key)) this.ready.set(key, this.provide(place, key));
    return pools.baseOf(key);
  }

  /** Adds a transfer that follows all the others. */
  addLast(record: number[]): void {
    this.last.push(record);
  }

  seal(): this {
    const { tree, pools, services } = this.memory;
    const { rank } = services.communicator;
    const wishes = services.communicator.allGather({
      keys: this.remote.map(({ key }) => key),
      readsParents: this.readsParents,
    });
    const basesOf = (keys: readonly number[], owner: number): number[] =>
      keys.flatMap((key) => (tree.byKey(key)?.rank === owner ? pools.baseOf(key) : []));
    this.readsParents = wishes.some(({ readsParents }) => readsParents);
    this.routes = {
      sends: wishes.map(({ keys }) => basesOf(keys, rank)),
      receives: wishes.map((_, owner) => basesOf(wishes[rank].keys, owner)),
    };
    this.tapes = [...this.waves, { records: this.last, walls: [] }].map(({ records, walls }) => ({
      spans: this.job.share(records),
      walls,
    }));
    return this;
  }

  /** `names` are the arrays of its job. */
  run(names: readonly string[]): void {
    if (this.memory.services.communicator.size > 1)
      this.memory.services.timing.section('ghosts', () => this.exchange(names));
    for (const { spans, walls } of this.tapes) {
      for (const name of walls.length > 0 ? names : []) fillBeyondWall(this.memory, name, walls, this.depth);
      this.job.run(spans);
    }
  }

  /** Returns how many waves must pass before it is ready. */
  private provide(place: Place, key: number): number {
    const { tree, pools, services } = this.memory;
    const { shape } = tree;
    const node = tree.byKey(key);
    if (node) {
      this.readsParents ||= node.children.length > 0;
      if (node.rank !== services.communicator.rank) this.remote.push(node);
      return 0;
    }
    const waveAfter = (sources: readonly Place[]): number => {
      const wave = Math.max(...sources.map((source) => this.ready.get(keyOf(shape, source)) as number));
      while (this.waves.length <= wave) this.waves.push({ records: [], walls: [] });
      return wave;
    };
    const axis = axisOutside(shape, place);
    if (axis >= 0) {
      const inside = beside(
        shape,
        place,
        triple((other) => (other !== axis ? 0 : place.at[axis] < 0 ? 1 : -1)),
      );
      const source = this.block(inside);
      const wave = waveAfter([inside]);
      this.waves[wave].walls.push({ place, axis: axis as Axis, target: pools.baseOf(key), source });
      return wave + 1;
    }
    const [parent, halves] = [parentOf(place), halvesOf(place)];
    const around = this.noBlocks.slice();
    const sources = this.towardsCorner[halves].map(({ direction, index }) => {
      const source = beside(shape, parent, direction);
      around[index] = this.block(source);
      return source;
    });
    const wave = waveAfter(sources);
    this.waves[wave].records.push([Transfer.prolong, pools.baseOf(key), halves, ...around]);
    return wave + 1;
  }

  /** Blocks travel whole, all that go to one rank in one message. */
  private exchange(names: readonly string[]): void {
    const { pools, services } = this.memory;
    const { sites } = pools;
    const messagesFor = (routes: readonly number[][]): (Message & { data: Float64Array })[] =>
      routes.flatMap((bases, rank) =>
        bases.length > 0 ? { rank, tag: 0, data: sharedArray(bases.length * names.length * sites, 64) } : [],
      );
    const { sends, receives } = this.routes;
    const [outgoing, incoming] = (this.messages ??= [messagesFor(sends), messagesFor(receives)]);
    const visit = (
      messages: typeof outgoing,
      routes: number[][],
      copy: (block: RealArray, piece: Float64Array) => void,
    ): void => {
      for (const { rank, data } of messages) {
        let at = 0;
        for (const pool of names.map((name) => pools.of(name)))
          for (const base of routes[rank]) copy(pool.subarray(base, base + sites), data.subarray(at, (at += sites)));
      }
    };
    visit(outgoing, sends, (block, piece) => piece.set(block));
    services.communicator.exchange(outgoing, incoming)();
    visit(incoming, receives, (block, piece) => block.set(piece));
  }
}

/** Which half of its parent a block is: a bit for each axis. */
export function halvesOf({ at }: Place): number {
  return (at[0] & 1) | ((at[1] & 1) << 1) | ((at[2] & 1) << 2);
}
