import type { RealArray } from '../parallel/memory.js';
import type { Share } from '../parallel/thread-protocol.js';
import { embeddedTransforms } from './embedded.js';
import type { LineTransforms, Shape, WorkArrays } from './engine.js';
import { fftwTransforms } from './fftw.js';
import type { FftwPlans } from './fftw.js';

export interface RealOperand {
  readonly data: RealArray;
  readonly start: number;
  readonly planeStride: number;
  readonly rowStride: number;
  readonly scale: number;
}

export interface LineEngine {
  /** Tells one run's transforms from another's. */
  readonly id: number;
  readonly fftw: FftwPlans | undefined;
  /** One set per thread. */
  readonly work: readonly WorkArrays[];
}

export interface Operands {
  readonly shape: Shape;
  /** The terms whose sum a forward transform takes, or the targets to which an inverse one adds. */
  readonly reals: readonly RealOperand[];
  /** [this rank's planes][all slices][width]. */
  readonly byPlane: Float64Array;
  /** [all planes][this rank's slices][width]. On one rank it is `byPlane`. */
  readonly bySlice: Float64Array;
  readonly slices: number;
}

export const Pass = { planesForward: 0, slicesForward: 1, slicesInverse: 2, planesInverse: 3 } as const;

/** Twiddle factors outlive one transform. */
let latest: { id: number; lines: LineTransforms } | undefined;

export function transformTask({
  id,
  shape,
  fftw,
  work,
  reals,
  byPlane,
  bySlice,
  slices,
}: LineEngine & Operands): (share: Share) => void {
  const { planes, rows, columns, width } = shape;
  // A line's planes are single sites, and their own transforms.
  const isPoint = rows * columns === 1;
  return ({ begin, end, thread, phase }) => {
    const { real, plane, slice } = work[thread];
    if (latest?.id !== id)
      latest = { id, lines: fftw ? fftwTransforms(fftw, work[thread]) : embeddedTransforms(shape, work[thread]) };
    const { lines } = latest;
    for (let item = begin; item < end; item++) {
      if (phase === Pass.planesForward) {
        for (const term of reals) copyIn(real, term, item, rows, columns, term !== reals[0]);
        if (isPoint) [plane[0], plane[1]] = [real[0], 0];
        else lines.planeForward();
        byPlane.set(plane, item * plane.length);
      } else if (phase === Pass.planesInverse) {
        plane.set(byPlane.subarray(item * plane.length, (item + 1) * plane.length));
        if (isPoint) real[0] = plane[0];
        else lines.planeInverse();
        for (const target of reals) addOut(real, target, item, rows, columns);
      } else {
        copyRuns(slice, 0, 2 * width, bySlice, 2 * width * item, 2 * width * slices, planes, 2 * width);
        if (phase === Pass.slicesForward) lines.sliceForward();
        else lines.sliceInverse();
        copyRuns(bySlice, 2 * width * item, 2 * width * slices, slice, 0, 2 * width, planes, 2 * width);
      }
    }
  };
}
transformTask.module = import.meta.url;

function copyIn(
  real: Float64Array,
  { data, start, planeStride, rowStride, scale }: RealOperand,
  plane: number,
  rows: number,
  columns: number,
  adds: boolean,
): void {
  for (let row = 0; row < rows; row++) {
    const from = start + plane * planeStride + row * rowStride;
    const to = row * columns;
    if (adds) for (let column = 0; column < columns; column++) real[to + column] += scale * data[from + column];
    else for (let column = 0; column < columns; column++) real[to + column] = scale * data[from + column];
  }
}

function addOut(
  real: Float64Array,
  { data, start, planeStride, rowStride, scale }: RealOperand,
  plane: number,
  rows: number,
  columns: number,
): void {
  for (let row = 0; row < rows; row++) {
    const to = start + plane * planeStride + row * rowStride;
    const from = row * columns;
    for (let column = 0; column < columns; column++) data[to + column] += scale * real[from + column];
  }
}

function copyRuns(
  target: Float64Array,
  to: number,
  toStep: number,
  source: Float64Array,
  from: number,
  fromStep: number,
  runs: number,
  length: number,
): void {
  for (let run = 0; run < runs; run++, to += toStep, from += fromStep) {
    for (let index = 0; index < length; index++) target[to + index] = source[from + index];
  }
}
