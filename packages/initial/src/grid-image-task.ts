import { closeSync, openSync, readSync } from 'node:fs';
import type { FieldArray, Precision, Share, Triple } from '@viola-sim/core';

export interface ImageArguments {
  readonly file: string;
  readonly precision: Precision;
  /** Where in the file this field's F and F′ begin, in bytes. */
  readonly offsets: readonly [number, number];
  readonly size: Triple;
  readonly origin: Triple;
  readonly value: FieldArray;
  readonly momentum: FieldArray;
  /** f and π as combinations of the stored F and F′. */
  readonly toValue: readonly [number, number];
  readonly toMomentum: readonly [number, number];
}

/** One read takes less than 2 GiB, and may return less than it was asked for. False if the file ends first. */
function fill({ buffer, byteLength }: ArrayBufferView, descriptor: number, position: number): boolean {
  for (let done = 0, count; done < byteLength; done += count) {
    const piece = new Uint8Array(buffer, done, Math.min(2 ** 30, byteLength - done));
    count = readSync(descriptor, piece, 0, piece.length, position + done);
    if (count === 0) return false;
  }
  return true;
}

/** Reads the image one x at a time. Its order is [x][y][z], the reverse of a field's. */
export function gridImageTask({
  file,
  precision,
  offsets,
  size,
  origin,
  value,
  momentum,
  toValue,
  toMomentum,
}: ImageArguments): (share: Share) => void {
  const count = size[1] * size[2];
  const [stored, rates] = offsets.map(() => (precision === 32 ? new Float32Array(count) : new Float64Array(count)));
  const indexIn = ({ start, stride }: FieldArray, ix: number, iy: number, iz: number): number =>
    start + ix + iy * stride[1] + iz * stride[2];
  return ({ begin, end }) => {
    const descriptor = openSync(file, 'r');
    try {
      for (let ix = begin; ix < end; ix++) {
        for (const [which, slab] of [stored, rates].entries()) {
          if (!fill(slab, descriptor, offsets[which] + (origin[0] + ix) * slab.byteLength))
            throw new Error(`${file} ended early.`);
        }
        for (let iy = 0; iy < value.size[1]; iy++) {
          for (let iz = 0; iz < value.size[2]; iz++) {
            const at = (origin[1] + iy) * size[2] + origin[2] + iz;
            value.data[indexIn(value, ix, iy, iz)] = toValue[0] * stored[at] + toValue[1] * rates[at];
            momentum.data[indexIn(momentum, ix, iy, iz)] = toMomentum[0] * stored[at] + toMomentum[1] * rates[at];
          }
        }
      }
    } finally {
      closeSync(descriptor);
    }
  };
}
gridImageTask.module = import.meta.url;
