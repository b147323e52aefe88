import type { Axis, Precision, Triple } from '../formula/expr.js';

/** Something along each of the three loops: over planes (the slowest axis), their rows, and a row's columns. */
export interface PerLoop<T> {
  readonly plane: T;
  readonly row: T;
  readonly column: T;
}
export type Loop = keyof PerLoop<unknown>;

/** What lies beyond a face: the block's opposite face, a boundary, or copies of another block's sites. */
export type Beyond = 'wrap' | 'wall' | 'halo';

/** Where an array's rows lie in its memory. Planes and rows beyond the block are those of its halo or ghost zones. */
export interface ArrayLayout {
  readonly precision: Precision;
  readonly length: number;
  /** The index of the block's first site. */
  readonly start: number;
  readonly planeStride: number;
  readonly rowStride: number;
}

/**
 * All that the planner knows of a mesh: a box of sites, what lies beyond its faces, and where its data are. Generated
 * code knows less still. It is handed the index at which each row starts.
 *
 * Two dimensions have one row to a plane. One dimension is folded: each plane is a piece of the line, of one row.
 */
export interface Block {
  readonly dimensions: 1 | 2 | 3;
  readonly extent: PerLoop<number>;
  /** The last plane of a folded line also takes the sites that are left over. */
  readonly lastColumns: number;
  /** Whether the lattice has walls, by axis. Rows and columns that have none wrap round. */
  readonly walls: readonly boolean[];
  /** What lies before the first plane, and after the last. */
  readonly ends: readonly [Beyond, Beyond];
  /** The whole lattice's sites and spacing by axis, and the index of the block's first site along the last. */
  readonly size: Triple;
  readonly spacing: Triple;
  readonly origin: number;
  /** How many sites deep a halo can be: the same number for every block of the lattice. Zero where there are none. */
  readonly haloDepth: number;
  layoutOf(array: string): ArrayLayout;
}

/** What the planner knows of the processor. */
export interface Machine {
  readonly threads: number;
  /** A core's L2 cache, or 0 if that is not known. */
  readonly cacheBytes: number;
  /** JavaScript computes in 64 bits, a site at a time. */
  readonly language: 'c' | 'js';
}

/** An absent axis has one site, so it serves for a loop that a lattice does not need. */
export function axesOf({ dimensions }: Block): PerLoop<Axis> {
  return dimensions === 3 ? { plane: 2, row: 1, column: 0 } : { plane: 1, row: 2, column: 0 };
}

export function along(block: Block, values: Triple): PerLoop<number> {
  const axes = axesOf(block);
  return { plane: values[axes.plane], row: values[axes.row], column: values[axes.column] };
}

/** Whether a neighbour past the end of a row is found at its other end. If not, rows are padded in scratch. */
export function wrapsColumns(block: Block): boolean {
  return block.dimensions > 1 && !block.walls[0];
}

export function modulo(index: number, count: number): number {
  return ((index % count) + count) % count;
}

/** Where a ghost site takes its values from, along an axis of `count` sites. */
export function ghostOf(index: number, count: number): { side: 0 | 1; layer: number; mirror: number; edge: number } {
  const layer = index < 0 ? -1 - index : index - count;
  const depth = Math.min(layer, count - 1);
  return index < 0
    ? { side: 0, layer, mirror: depth, edge: 0 }
    : { side: 1, layer, mirror: count - 1 - depth, edge: count - 1 };
}

/** A wide plane's results are added up in bands of this many rows, and then band by band, so that threads can share it. */
const BAND_ROWS = 64;
const WIDEST_UNBANDED = 256;

export function bandsOf({ extent: { row } }: Pick<Block, 'extent'>): { count: number; rows: number } {
  return row > WIDEST_UNBANDED ? { count: Math.ceil(row / BAND_ROWS), rows: BAND_ROWS } : { count: 1, rows: Infinity };
}
