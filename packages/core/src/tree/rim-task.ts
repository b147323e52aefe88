import { compileFunction } from 'node:vm';
import type { RealArray } from '../parallel/memory.js';
import type { Share } from '../parallel/thread-protocol.js';
import { facesOf, FINE_FACES_LISTED, fineSiteAt, meanOnFace } from './faces.js';
import { playing } from './tape-job.js';
import type { Tapes } from './tape-job.js';

export interface RimArguments {
  readonly dimensions: 1 | 2 | 3;
  readonly side: number;
  readonly javascript: string;
  /** By grid. */
  readonly arrays: readonly (RealArray | undefined)[];
  readonly numbers: Float64Array;
  /** The arrays whose jumps it is given, after the count of faces. */
  readonly jumped: readonly RealArray[];
}

type Visit = (site: number, level: number, place: number, given: Float64Array) => void;

/** A face on the tape: its axis, the index of its layer along that, and the first sites of the fine faces. */
const FACE_LENGTH = 2 + FINE_FACES_LISTED;

/** A record has a block's first site, its level, its place among the results, and the count of the faces that follow. */
export function rimTask(args: RimArguments & Tapes): (share: Share) => void {
  const { side, javascript, arrays, numbers, jumped, arena } = args;
  const make = compileFunction(javascript, ['arrays', 'numbers', 'results']) as (...all: unknown[]) => Visit;
  const visit = make(arrays, numbers, arena);
  const faces = facesOf(args);
  const given = new Float64Array(1 + jumped.length);
  const index = new Int32Array(3);
  const OTHERS = [
    [1, 2],
    [0, 2],
    [0, 1],
  ];

  /** Adds up the faces of the site at `index`. Returns false if one before `own` has that site, and so has visited it. */
  function gather(tape: Float64Array, first: number, own: number, end: number, site: number): boolean {
    for (let at = 0; at < given.length; at++) given[at] = 0;
    for (let at = first; at < end; at += FACE_LENGTH) {
      const axis = tape[at] | 0;
      if (index[axis] !== tape[at + 1]) continue;
      if (at < own) return false;
      const fine = fineSiteAt(tape, at + 2, index[OTHERS[axis][0]], index[OTHERS[axis][1]], faces[axis], side);
      given[0]++;
      for (let array = 0; array < jumped.length; array++)
        given[1 + array] += meanOnFace(jumped[array], fine, faces[axis]) - jumped[array][site];
    }
    return true;
  }

  function visitFace(tape: Float64Array, record: number, own: number, end: number): void {
    const axis = tape[own] | 0;
    const face = faces[axis];
    const { alongI, alongJ, countI, countJ } = face;
    const first = (tape[record] | 0) + (tape[own + 1] | 0) * face.across;
    const level = tape[record + 1] | 0;
    const place = tape[record + 2] | 0;
    // Only a site on an edge of the block can have several faces.
    const hasOthers = tape[record + 3] > 1;
    for (let j = 0; j < countJ; j++) {
      for (let i = 0; i < countI; i++) {
        const site = first + i * alongI + j * alongJ;
        if (hasOthers && (i === 0 || i === side - 1 || (countJ > 1 && (j === 0 || j === side - 1)))) {
          index[axis] = tape[own + 1];
          index[OTHERS[axis][0]] = i;
          index[OTHERS[axis][1]] = j;
          if (!gather(tape, record + 4, own, end, site)) continue;
        } else {
          given[0] = 1;
          for (let array = 0; array < jumped.length; array++)
            given[1 + array] =
              meanOnFace(jumped[array], fineSiteAt(tape, own + 2, i, j, face, side), face) - jumped[array][site];
        }
        visit(site, level, place, given);
      }
    }
  }

  return playing(args, (tape) => {
    for (let at = 0, end = 0; at < tape.length; at = end) {
      end = at + 4 + (tape[at + 3] | 0) * FACE_LENGTH;
      for (let own = at + 4; own < end; own += FACE_LENGTH) visitFace(tape, at, own, end);
    }
  });
}
rimTask.module = import.meta.url;
