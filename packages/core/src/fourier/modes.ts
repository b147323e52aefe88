import type { Axis, Triple } from '@viola-sim/kernels/formula/expr';
import type { Mesh } from '../mesh/mesh.js';
import { split } from '../parallel/thread-protocol.js';

/** This rank's Fourier modes, as plain data. Ranks and threads divide them into slices across `sliceAxis`. */
export interface Modes {
  /** The whole lattice's size. */
  readonly size: Triple;
  /** Per axis, the integer wavenumber of each local index, in (−n/2, n/2]. */
  readonly waveNumbers: readonly [Int32Array, Int32Array, Int32Array];
  /** Per axis, 2π/L. */
  readonly fundamental: Triple;
  /** Per local x index, how many modes each stored one stands for: 2 where its conjugate is left out. */
  readonly weights: Uint8Array;
  /** In complex numbers. */
  readonly stride: Triple;
  readonly sliceAxis: Axis;
  /** This rank's slices, the first of them, and those of all ranks. */
  readonly slices: number;
  readonly firstSlice: number;
  readonly allSlices: number;
  /** For the toolkit's use: the file of the compiled routines, where this lattice has them. */
  readonly library?: string;
}

/** The modes kept along each axis. A real field needs only half of those along x; a line is transformed whole. */
export function storedExtent({ size, dimensions }: Pick<Mesh, 'size' | 'dimensions'>): Triple {
  return [dimensions === 1 ? size[0] : Math.floor(size[0] / 2) + 1, size[1], size[2]];
}

export function layOutModes(mesh: Mesh, rank: number, ranks: number): Modes {
  const { size, length, dimensions } = mesh;
  const extent = storedExtent(mesh);
  const sliceAxis = dimensions === 2 ? 0 : 1;
  const { begin, end } = split(extent[sliceAxis], ranks, rank);
  const numbers = (axis: Axis): Int32Array => {
    const all = Int32Array.from({ length: extent[axis] }, (_, index) =>
      2 * index <= size[axis] ? index : index - size[axis],
    );
    return axis === sliceAxis ? all.slice(begin, end) : all;
  };
  const waveNumbers = [numbers(0), numbers(1), numbers(2)] as const;
  return {
    size,
    waveNumbers,
    fundamental: [(2 * Math.PI) / length[0], (2 * Math.PI) / length[1], (2 * Math.PI) / length[2]],
    weights: Uint8Array.from(waveNumbers[0], (n) => (dimensions === 1 || n === 0 || 2 * n === size[0] ? 1 : 2)),
    stride: [1, waveNumbers[0].length, waveNumbers[0].length * waveNumbers[1].length],
    sliceAxis,
    slices: end - begin,
    firstSlice: begin,
    allSlices: extent[sliceAxis],
  };
}

/** Visits a slice's modes. A mode's real part is at `at` in a spectrum, and its imaginary part follows. */
export function forEachMode(
  { waveNumbers, stride, sliceAxis }: Modes,
  slice: number,
  visit: (at: number, ix: number, iy: number, iz: number) => void,
): void {
  const [firstX, endX] = sliceAxis === 0 ? [slice, slice + 1] : [0, waveNumbers[0].length];
  const [firstY, endY] = sliceAxis === 1 ? [slice, slice + 1] : [0, waveNumbers[1].length];
  for (let iz = 0; iz < waveNumbers[2].length; iz++) {
    for (let iy = firstY; iy < endY; iy++) {
      const line = iz * stride[2] + iy * stride[1];
      for (let ix = firstX; ix < endX; ix++) visit(2 * (line + ix), ix, iy, iz);
    }
  }
}

/** Per axis, a function of each local index's wavenumber k and of its phase per site θ = kΔ. */
export function modeTables(
  { waveNumbers, fundamental, size }: Modes,
  of: (k: number, theta: number, axis: Axis) => number,
): Float64Array[] {
  return ([0, 1, 2] as const).map((axis) =>
    Float64Array.from(waveNumbers[axis], (n) => of(n * fundamental[axis], (2 * Math.PI * n) / size[axis], axis)),
  );
}
