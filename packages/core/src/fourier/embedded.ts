import FFT from 'fft.js';
import type { LineTransforms, Shape, WorkArrays } from './engine.js';

/** The forward transform of `length` complex numbers, from `input` to `output`. */
interface Line {
  readonly input: Float64Array;
  readonly output: Float64Array;
  transform(): void;
}

function powerOfTwoLine(length: number): Line {
  const [input, output] = [new Float64Array(2 * length), new Float64Array(2 * length)];
  if (length === 1) return { input, output, transform: () => output.set(input) };
  const fft = new FFT(length);
  return { input, output, transform: () => fft.transform(output, input) };
}

/** Sets target[i] to a[i]·b[i], conjugating `a` first if `conjugate` is −1. */
function multiplyInto(target: Float64Array, a: Float64Array, b: Float64Array, length: number, conjugate = 1): void {
  for (let at = 0; at < 2 * length; at += 2) {
    const [re, im] = [a[at], conjugate * a[at + 1]];
    target[at] = re * b[at] - im * b[at + 1];
    target[at + 1] = re * b[at + 1] + im * b[at];
  }
}

/** Bluestein's identity 2jk = j² + k² − (k − j)² makes a transform of any length a convolution of a longer one. */
function anyLengthLine(length: number): Line {
  const padded = 2 ** Math.ceil(Math.log2(2 * length - 1));
  const long = powerOfTwoLine(padded);
  const [input, output, chirp] = [0, 1, 2].map(() => new Float64Array(2 * length));
  for (let index = 0; index < length; index++) {
    const angle = (Math.PI * Number(BigInt(index) ** 2n % BigInt(2 * length))) / length;
    chirp.set([Math.cos(angle), -Math.sin(angle)], 2 * index);
    for (const at of [index, (padded - index) % padded]) long.input.set([Math.cos(angle), Math.sin(angle)], 2 * at);
  }
  long.transform();
  // Conjugated, because the inverse transform below is the forward one of the conjugate.
  const filter = long.output.map((value, at) => (at % 2 === 0 ? value : -value) / padded);
  return {
    input,
    output,
    transform() {
      multiplyInto(long.input.fill(0, 2 * length), input, chirp, length);
      long.transform();
      multiplyInto(long.input, long.output, filter, padded, -1);
      long.transform();
      multiplyInto(output, long.output, chirp, length, -1);
    },
  };
}

function lineOf(length: number): Line {
  return Number.isInteger(Math.log2(length)) ? powerOfTwoLine(length) : anyLengthLine(length);
}

/** Transforms each column of `data`, of [length][width]. `sign` is −1 for the inverse, which conjugates on both sides. */
function transformColumns(line: Line, data: Float64Array, width: number, sign: number): void {
  const { input, output } = line;
  for (let column = 0; column < width; column++) {
    for (let to = 0, from = 2 * column; to < input.length; to += 2, from += 2 * width) {
      input[to] = data[from];
      input[to + 1] = sign * data[from + 1];
    }
    line.transform();
    for (let from = 0, to = 2 * column; from < output.length; from += 2, to += 2 * width) {
      data[to] = output[from];
      data[to + 1] = sign * output[from + 1];
    }
  }
}

/** Transforms in JavaScript. Two real rows go through one complex transform, as its real and imaginary parts. */
export function embeddedTransforms(
  { planes, rows, columns, halfColumns, width }: Shape,
  { real, plane, slice }: WorkArrays,
): LineTransforms {
  const [alongRow, acrossRows, acrossPlanes] = [columns, rows, planes].map(lineOf);
  const { input, output } = alongRow;
  return {
    planeForward() {
      for (let row = 0; row < rows; row += 2) {
        const isPair = row + 1 < rows;
        for (let column = 0, from = row * columns; column < columns; column++, from++) {
          input[2 * column] = real[from];
          input[2 * column + 1] = isPair ? real[from + columns] : 0;
        }
        alongRow.transform();
        for (let mode = 0, to = 2 * row * halfColumns; mode < halfColumns; mode++, to += 2) {
          const mirror = mode === 0 ? 0 : 2 * (columns - mode);
          plane[to] = (output[2 * mode] + output[mirror]) / 2;
          plane[to + 1] = (output[2 * mode + 1] - output[mirror + 1]) / 2;
          if (!isPair) continue;
          plane[to + 2 * halfColumns] = (output[2 * mode + 1] + output[mirror + 1]) / 2;
          plane[to + 2 * halfColumns + 1] = (output[mirror] - output[2 * mode]) / 2;
        }
      }
      if (rows > 1) transformColumns(acrossRows, plane, halfColumns, 1);
    },
    planeInverse() {
      if (rows > 1) transformColumns(acrossRows, plane, halfColumns, -1);
      for (let row = 0; row < rows; row += 2) {
        const isPair = row + 1 < rows;
        for (let mode = 0; mode < columns; mode++) {
          const from = 2 * (row * halfColumns + Math.min(mode, columns - mode));
          const sign = mode === 0 || 2 * mode === columns ? 0 : mode < halfColumns ? 1 : -1;
          input[2 * mode] = plane[from] - (isPair ? sign * plane[from + 2 * halfColumns + 1] : 0);
          input[2 * mode + 1] = -sign * plane[from + 1] - (isPair ? plane[from + 2 * halfColumns] : 0);
        }
        alongRow.transform();
        for (let column = 0, to = row * columns; column < columns; column++, to++) {
          real[to] = output[2 * column];
          if (isPair) real[to + columns] = -output[2 * column + 1];
        }
      }
    },
    sliceForward: () => transformColumns(acrossPlanes, slice, width, 1),
    sliceInverse: () => transformColumns(acrossPlanes, slice, width, -1),
  };
}
