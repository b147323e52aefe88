import { token } from '../base/token.js';
import type { Block, Mesh } from './mesh.js';

export interface LevelCount {
  readonly blocks: number;
  readonly leaves: number;
  /** Of its leaves. */
  readonly sites: number;
  /** The blocks that rebuilds have made and removed, since the run began. */
  readonly created: number;
  readonly removed: number;
}

/** The tree of a refined mesh as it is now. A uniform mesh has one level, of one block. */
export interface Hierarchy {
  /** By level, up to the finest that the mesh has or may have. */
  levels(): readonly LevelCount[];
  /** The blocks of all ranks on all levels, parents too. */
  blocks(): readonly Block[];
  /** How many rebuilds there have been. */
  readonly rebuilds: number;
  /** Whether the criteria read the fields, so that the tree moves with them. */
  readonly followsFields: boolean;
  /** By level, the leaves that hold a mark, on the finest too. It takes a sweep, and every rank must call it. */
  unresolved(): readonly number[];
}
export const Hierarchy = token<Hierarchy>('Hierarchy');

export function uniformHierarchy({ sites, size }: Mesh): Hierarchy {
  return {
    blocks: () => [{ origin: [0, 0, 0], size, level: 0 }],
    levels: () => [{ blocks: 1, leaves: 1, sites, created: 0, removed: 0 }],
    rebuilds: 0,
    followsFields: false,
    unresolved: () => [0],
  };
}
