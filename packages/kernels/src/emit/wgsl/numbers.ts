/**
 * WGSL has 32-bit floats only, so the device has three kinds of number:
 * - `single`: an f32.
 * - `pair`: a vec2f (high, low) whose sum is the value, with about 48 bits and the range of an f32.
 * - `wide`: a vec3f (high, low, exponent) for (high + low)·2^exponent, with about 48 bits and any range.
 */
export type NumberKind = 'single' | 'pair' | 'wide';

export const WGSL_TYPES: Readonly<Record<NumberKind, string>> = { single: 'f32', pair: 'vec2f', wide: 'vec3f' };

/** In buffers a wide number is padded to a vec4f. */
export const WIDE_FLOATS = 4;
export const WIDE_BYTES = 16;

/** Below any other, so that a zero never sets the exponent of a sum. */
export const ZERO_EXPONENT = -1e6;

/** value·2^exponent, for exponents that a 64-bit float cannot hold by itself too. */
export function timesPowerOfTwo(value: number, exponent: number): number {
  const half = Math.trunc(exponent / 2);
  return value === 0 ? 0 : value * 2 ** half * 2 ** (exponent - half);
}

/** Writes the nearest pair. Its high part is the rounded sum of both, as on the device, so that a value has one form. */
export function writePair(target: Float32Array, at: number, value: number): void {
  const first = Math.fround(value);
  const rounded = first + Math.fround(value - first);
  target[at] = rounded;
  target[at + 1] = rounded - target[at];
}

export function packWide(values: readonly number[]): Float32Array<ArrayBuffer> {
  const packed = new Float32Array(values.length * WIDE_FLOATS);
  values.forEach((value, index) => {
    const exponent = value !== 0 && Number.isFinite(value) ? Math.floor(Math.log2(Math.abs(value))) : 0;
    writePair(packed, index * WIDE_FLOATS, timesPowerOfTwo(value, -exponent));
    packed[index * WIDE_FLOATS + 2] = value === 0 ? ZERO_EXPONENT : exponent;
  });
  return packed;
}

export function unpackWide(packed: Float32Array): Float64Array {
  return Float64Array.from({ length: packed.length / WIDE_FLOATS }, (_, index) => {
    const at = index * WIDE_FLOATS;
    return timesPowerOfTwo(packed[at] + packed[at + 1], packed[at + 2]);
  });
}

function float(value: number): string {
  // Devices flush subnormal numbers, and some compilers refuse them.
  return `${(Math.abs(value) < 2 ** -126 ? 0 : value).toExponential(8)}f`;
}

export function literal(kind: NumberKind, value: number): string {
  const parts = kind === 'wide' ? packWide([value]).subarray(0, 3) : new Float32Array(2);
  if (kind !== 'wide') writePair(parts, 0, value);
  return kind === 'single' ? `(${float(parts[0])})` : `${WGSL_TYPES[kind]}(${Array.from(parts, float).join(', ')})`;
}
