import type { Axis, Triple } from '@viola-sim/kernels/formula/expr';
import type { LoweredKernel, Stage } from '@viola-sim/kernels/program/lower';
import type { FieldArray } from '../mesh/field-array.js';
import type { Mesh } from '../mesh/mesh.js';
import type { Precision } from '../parallel/memory.js';
import { level2CacheBytes } from '../parallel/system.js';
import { splitLineStage } from './line-stage.js';

/** Something along each of the three loops: over planes (the slowest axis), their rows, and a row's columns. */
export interface PerLoop<T> {
  readonly plane: T;
  readonly row: T;
  readonly column: T;
}
export type Loop = keyof PerLoop<unknown>;

/** All that a CPU emitter must know of the memory. The numbers go into the code as constants. */
export interface SweepPlan {
  readonly kernel: LoweredKernel;
  /** Runs along each row before the main stage, and fills the buffers that follow the kernel's own arrays. */
  readonly line: Stage;
  readonly axes: PerLoop<Axis>;
  readonly extent: PerLoop<number>;
  readonly reach: PerLoop<number>;
  /** Whether a neighbour past the edge is found by wrapping round, rather than in a ghost zone or halo plane. */
  readonly wraps: PerLoop<boolean>;
  readonly tileRows: number;
  /** Whether the first stage may share the main stage's loop along a row, which spreads out the reads from memory. */
  readonly fusesStages: boolean;
  readonly spacing: Triple;
  readonly arrays: readonly {
    readonly precision: Precision;
    readonly length: number;
    readonly start: number;
    readonly stride: PerLoop<number>;
  }[];
}

/** Loops that a lattice of few dimensions does not need run over its absent axes, which have one site. */
const LOOP_AXES: Readonly<Record<Mesh['dimensions'], PerLoop<Axis>>> = {
  1: { plane: 0, row: 1, column: 2 },
  2: { plane: 1, row: 2, column: 0 },
  3: { plane: 2, row: 1, column: 0 },
};

/** With more arrays than this, a loop that does both stages is slower than two loops. */
const MOST_FUSED_ARRAYS = 4;
/** Row buffers lie on a thread's stack. */
const LONGEST_BUFFER = 4096;
const FEWEST_TILE_ROWS = 8;
const LEVEL_3_TILE_BYTES = 2e6;

/**
 * The planes of a tile that are in use at one time should stay in the cache: in L2 where that is large enough, and
 * otherwise in a core's share of L3, since small tiles break up the streams from memory.
 */
function rowsThatFit(bytesPerRow: number): number {
  const level2 = level2CacheBytes();
  const inLevel2 = level2 / 2 / bytesPerRow;
  if (level2 >= 2 ** 20 && inLevel2 >= 2 * FEWEST_TILE_ROWS) return inLevel2;
  return Math.max(FEWEST_TILE_ROWS, LEVEL_3_TILE_BYTES / bytesPerRow);
}

export function along(axes: PerLoop<Axis>, values: Triple): PerLoop<number> {
  return { plane: values[axes.plane], row: values[axes.row], column: values[axes.column] };
}

export function planSweep(
  kernel: LoweredKernel,
  mesh: Mesh,
  arrays: readonly FieldArray[],
  periodic: boolean,
): SweepPlan {
  const axes = LOOP_AXES[mesh.dimensions];
  const extent = along(axes, mesh.block.size);
  const furthest = (axis: Axis): number => Math.max(0, ...kernel.reach.map((reach) => reach[axis]));
  const reach = along(axes, [furthest(0), furthest(1), furthest(2)]);
  const planesInUse = kernel.reach.reduce((count, own) => count + 1 + reach.plane + own[axes.plane], 0);
  const bytesPerRow = (planesInUse * extent.column * mesh.precision) / 8;
  const tiles = reach.plane === 0 ? 1 : Math.ceil(extent.row / rowsThatFit(bytesPerRow));
  const readsRowInPreparation = kernel.main.operations.some(
    (step) => step.kind === 'load' && step.offset[axes.plane] === reach.plane && step.offset[axes.row] === reach.row,
  );
  const split =
    periodic && extent.column <= LONGEST_BUFFER ? splitLineStage(kernel.main, axes.column, arrays.length) : undefined;
  const line = split?.line ?? { operations: [], stores: [], sums: [] };
  const buffer = {
    precision: kernel.precision,
    length: extent.column,
    start: 0,
    stride: { plane: 0, row: 0, column: 1 },
  };
  return {
    kernel: { ...kernel, main: split?.main ?? kernel.main },
    line,
    axes,
    extent,
    reach,
    wraps: { plane: periodic && extent.plane === mesh.size[axes.plane], row: periodic, column: periodic },
    tileRows: Math.ceil(extent.row / tiles),
    fusesStages: tiles > 1 && arrays.length <= MOST_FUSED_ARRAYS && !readsRowInPreparation,
    spacing: mesh.spacing,
    arrays: [
      ...arrays.map(({ data, precision, start, stride }) => ({
        precision,
        length: data.length,
        start,
        stride: along(axes, stride),
      })),
      ...line.stores.map(() => buffer),
    ],
  };
}
