import { checkAxis, triple } from '@viola-sim/kernels/formula/expr';
import type { Axis, Triple } from '@viola-sim/kernels/formula/expr';
import { InputError } from '../base/errors.js';
import { token } from '../base/token.js';
import type { Precision } from '../parallel/memory.js';
import type { BlockPlace } from '../plugin/contracts.js';
import { split } from '../parallel/thread-protocol.js';

/** A part of the lattice that this process holds. */
export type Block = BlockPlace;

/** The shape of a refined mesh. */
export interface Refinement {
  /** How many levels there may be above the root. */
  readonly levels: number;
  /** Sites along each axis of a block. */
  readonly block: number;
  readonly subcycle: boolean;
  /** The root sites by which marks grow. */
  readonly buffer: number;
}

/** On a refined mesh, it describes the root lattice. */
export interface Mesh {
  readonly dimensions: 1 | 2 | 3;
  /** The axes in use: 0 is x, the fastest. Ranks and threads divide the last one. */
  readonly axes: readonly Axis[];
  /** Sites along each axis of the whole lattice. */
  readonly size: Triple;
  readonly length: Triple;
  readonly spacing: Triple;
  readonly sites: number;
  readonly volume: number;
  readonly precision: Precision;
  readonly block: Block;
  /** Absent on a uniform mesh. */
  readonly refinement?: Refinement;
  /** That of the finest level that the mesh may have. */
  readonly finestSpacing: Triple;
  /** This rank's leaves. On a uniform mesh, `block` is the only one. */
  blocks(): readonly Block[];
  /** Where a block's site `index` lies along an axis: (origin + index + ½)Δ. The default block is `block`. */
  position(axis: Axis, index: number, block?: Block): number;
}
export const Mesh = token<Mesh>('Mesh');

export function product([x, y, z]: Triple): number {
  return x * y * z;
}

interface MeshOptions {
  readonly size: readonly number[];
  readonly length: number | readonly number[];
  readonly precision: Precision;
  readonly refinement?: Refinement;
}

/** Spare planes at both ends of a slab, for the neighbouring ranks' edges. They cost memory only once they are used. */
export const HALO_PLANES = 8;

const [FEWEST_PIECES, LONGEST_PIECE] = [32, 512];

export function thinnestSlab(planes: number, grain: number, ranks: number): number {
  return Math.floor(Math.floor(planes / grain) / ranks) * grain;
}

/**
 * Threads and ranks divide the last axis at multiples of this. A line is swept, and summed, in pieces that its length
 * alone decides, unless there are too many ranks for that.
 */
export function grainOf({ dimensions, size: [sites] }: Pick<Mesh, 'dimensions' | 'size'>, ranks: number): number {
  let grain = dimensions === 1 ? LONGEST_PIECE : 1;
  const wanted = Math.min(HALO_PLANES, thinnestSlab(sites, 1, ranks));
  while (grain > 1 && (grain * FEWEST_PIECES > sites || thinnestSlab(sites, grain, ranks) < wanted)) grain /= 2;
  return grain;
}

/** A rank's stretch of the last axis. */
export function planesOfRank(
  lattice: Pick<Mesh, 'dimensions' | 'size'>,
  ranks: number,
  rank: number,
): { begin: number; end: number } {
  const [planes, grain] = [lattice.size[lattice.dimensions - 1], grainOf(lattice, ranks)];
  const { begin, end } = split(Math.floor(planes / grain), ranks, rank);
  return { begin: begin * grain, end: rank === ranks - 1 ? planes : end * grain };
}

function refinementOf({ size, refinement }: MeshOptions): Refinement | undefined {
  if (!refinement || refinement.levels === 0) return undefined;
  const { levels, block, subcycle, buffer } = refinement;
  if (size.some((sites) => sites % block !== 0))
    throw new InputError(`On a refined mesh, each of these must be a multiple of the block's ${block} sites.`, {
      path: ['mesh', 'size'],
    });
  return { levels, block, subcycle, buffer };
}

/** `leaves` gives this rank's blocks, if the mesh is refined. */
export function createMesh(
  options: MeshOptions,
  rank: number,
  ranks: number,
  leaves: () => readonly Block[] = () => [],
): Mesh {
  const refinement = refinementOf(options);
  const dimensions = options.size.length as Mesh['dimensions'];
  const given = options.length;
  const lengths = typeof given === 'number' ? options.size.map(() => given) : given;
  if (lengths.length !== dimensions) {
    throw new InputError(`Give one length, or ${dimensions} as in "size"; found ${lengths.length}.`, {
      path: ['mesh', 'length'],
    });
  }
  const size = triple((axis) => options.size[axis] ?? 1);
  const length = triple((axis) => lengths[axis] ?? 1);
  const spacing = triple((axis) => length[axis] / size[axis]);
  const spacingOn = (level: number, axis: Axis): number => spacing[axis] / (axis < dimensions ? 2 ** level : 1);
  const slowest = dimensions - 1;
  if (ranks > size[slowest]) {
    const message = `${ranks} ranks cannot share the ${size[slowest]} planes of the last axis. Use fewer ranks.`;
    throw new InputError(message, { path: ['mesh', 'size'] });
  }
  const { begin, end } = planesOfRank({ dimensions, size }, ranks, rank);
  const block: Block = {
    origin: triple((axis) => (axis === slowest ? begin : 0)),
    size: triple((axis) => (axis === slowest ? end - begin : size[axis])),
    level: 0,
  };
  return {
    dimensions,
    axes: ([0, 1, 2] as const).slice(0, dimensions),
    size,
    length,
    spacing,
    sites: product(size),
    volume: product(length),
    precision: options.precision,
    block,
    refinement,
    finestSpacing: triple((axis) => spacingOn(refinement?.levels ?? 0, axis)),
    blocks: refinement ? leaves : () => [block],
    position: (axis, index, { origin, level } = block) =>
      (origin[checkAxis(axis)] + index + 0.5) * spacingOn(level, axis),
  };
}

/** A uniform lattice with other sites in the same box. */
export function resized(mesh: Mesh, size: Triple, { rank, size: ranks }: { rank: number; size: number }): Mesh {
  const { dimensions, length, precision } = mesh;
  return createMesh({ size: size.slice(0, dimensions), length: length.slice(0, dimensions), precision }, rank, ranks);
}

/** Each rank must hold all the planes that its neighbours read. */
export function checkSlabDepth({ size, dimensions }: Mesh, ranks: number, depth: number): void {
  const planes = size[dimensions - 1];
  const most = Math.max(1, Math.floor(planes / depth));
  if (ranks <= most) return;
  const message = `The stencil needs ${depth} planes on each rank, so these ${planes} planes allow at most ${most} ranks; there are ${ranks}.`;
  throw new InputError(message, { path: ['mesh', 'size'] });
}
