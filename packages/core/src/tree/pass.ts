// What a sweep of a tree asks of each of its passes.
import type { Node } from './tree.js';

/** The blocks of a sweep, in the tree's order. Without a `level`, they are those of all levels. */
export interface Selection {
  readonly level?: number;
  readonly parents?: boolean;
  /** The level's leaves and parents alike, with the values that they hold, as if it were the finest. */
  readonly whole?: boolean;
  /** A flux program's ghosts towards finer leaves are the site's own value. */
  readonly ignoresFiner?: boolean;
}

export interface TreePass {
  /** The places, among the program's results, of those that it gives. */
  readonly results: readonly number[];
  /**
   * Sweeps this rank's share of the blocks, which are given by level, and returns all the program's results for each
   * block in turn. Those of other passes and of other ranks' blocks are zero. `key` names the selection.
   */
  run(blocks: readonly (readonly Node[])[], selection: Selection, key: string): Float64Array;
  dispose(): void;
}
