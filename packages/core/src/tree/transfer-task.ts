// Moves values between blocks and levels, on the threads. Each record of a tape is done for every array.
import type { RealArray } from '../parallel/memory.js';
import type { Share } from '../parallel/thread-protocol.js';
import { facesOf, FINE_FACES_LISTED, fineSiteAt, meanOnFace } from './faces.js';
import { playing } from './tape-job.js';
import type { Tapes } from './tape-job.js';
import { resampler } from './resample.js';
import type { Weights } from './weights.js';

/**
 * After its kind, a record has:
 * - prolong: the target; which half of its parent it is, a bit for each axis; the 3ᵈ blocks round that parent.
 * - restrict: the parent; which half to fill; the 3ᵈ blocks round that child.
 * - average: the same, with the child alone.
 * - spread: as for average. The child's sites take their parents' values.
 * - copy: the target; the source's first site; the box's three extents.
 * - towardsCoarser: the target; the axis; the face's first site; the coarse site that touches it.
 * - towardsFiner: the target; the axis; the face's first site; the first sites of the fine faces.
 */
export const Transfer = {
  prolong: 0,
  restrict: 1,
  average: 2,
  copy: 3,
  towardsCoarser: 4,
  towardsFiner: 5,
  spread: 6,
} as const;

export interface TransferArguments {
  readonly dimensions: 1 | 2 | 3;
  readonly side: number;
  readonly arrays: readonly RealArray[];
  readonly prolong: Weights;
  readonly restrict: Weights;
  /** What a ghost takes of the jump, towards a coarser leaf and towards finer ones. */
  readonly springs: Float64Array;
}

export function transferTask(args: TransferArguments & Tapes): (share: Share) => void {
  const { dimensions, side, arrays, springs } = args;
  const faces = facesOf(args);
  const around = 3 ** dimensions;
  const { prolong, restrict, average, spread } = resampler(args);

  function copy(data: RealArray, tape: Float64Array, at: number): void {
    let to = tape[at];
    for (let z = 0; z < tape[at + 4]; z++)
      for (let y = 0; y < tape[at + 3]; y++)
        for (let from = tape[at + 1] + (z * side + y) * side, end = from + tape[at + 2]; from < end;)
          data[to++] = data[from++];
  }

  function towardsCoarser(data: RealArray, tape: Float64Array, at: number): void {
    const face = faces[tape[at + 1]];
    const { alongI, alongJ, countI, countJ } = face;
    const [target, first, coarse, share] = [tape[at] | 0, tape[at + 2] | 0, tape[at + 3] | 0, springs[0]];
    for (let j = 0; j < countJ; j += 2) {
      for (let i = 0; i < countI; i += 2) {
        const site = first + i * alongI + j * alongJ;
        const to = target + j * countI + i;
        const pull = share * (meanOnFace(data, site, face) - data[coarse + (i >> 1) * alongI + (j >> 1) * alongJ]);
        data[to] = data[site] - pull;
        if (countI > 1) data[to + 1] = data[site + alongI] - pull;
        if (countJ === 1) continue;
        data[to + countI] = data[site + alongJ] - pull;
        data[to + countI + 1] = data[site + alongJ + alongI] - pull;
      }
    }
  }

  function towardsFiner(data: RealArray, tape: Float64Array, at: number): void {
    const face = faces[tape[at + 1]];
    const [first, share] = [tape[at + 2], springs[1]];
    for (let j = 0, to = tape[at]; j < face.countJ; j++) {
      for (let i = 0; i < face.countI; i++) {
        const own = data[first + i * face.alongI + j * face.alongJ];
        data[to++] = own + share * (meanOnFace(data, fineSiteAt(tape, at + 3, i, j, face, side), face) - own);
      }
    }
  }

  const kinds = [prolong, restrict, average, copy, towardsCoarser, towardsFiner, spread];
  const lengths = [2 + around, 2 + around, 3, 5, 4, 3 + FINE_FACES_LISTED, 3];
  return playing(args, (tape) => {
    for (let at = 0; at < tape.length; at += 1 + lengths[tape[at]])
      for (const data of arrays) kinds[tape[at]](data, tape, at + 1);
  });
}
transferTask.module = import.meta.url;
