// The host's side of the generated transform: which lattices it takes, its tables, and the calls into it.
import { RADICES } from '@viola-sim/kernels/emit/c/spectral/butterflies';
import { COLUMNS_AT_ONCE } from '@viola-sim/kernels/emit/c/spectral/transform';
import { routineOf } from '../cpu/routine.js';
import { sharedArray } from '../parallel/memory.js';
import { addressOf } from '../parallel/system.js';
import type { Share } from '../parallel/thread-protocol.js';
import type { Shape } from './engine.js';
import { Pass } from './transform-task.js';
import type { Operands } from './transform-task.js';

/** The most doubles in a vector. */
const LANES = 8;

export interface CompiledEngine {
  readonly library: string;
  /** For each thread, the C struct `plan`. */
  readonly plans: readonly BigUint64Array[];
  /** What the plans point to, which must live as long as they do. */
  readonly memory: readonly ArrayBufferView[];
}

/** Undefined for a length with a prime factor that no butterfly takes. */
export function radicesOf(length: number): number[] | undefined {
  if (length === 1) return [];
  // 4·4 takes as many passes as 8·2, and fewer multiplications.
  const radix = length === 16 ? 4 : RADICES.find((each) => length % each === 0);
  const rest = radix && radicesOf(length / radix);
  return radix && rest ? [radix, ...rest] : undefined;
}

function tablesOf(length: number): ArrayBufferView[] {
  const radices = radicesOf(length) ?? [];
  const integers = (values: readonly number[]): Int32Array => {
    const array = new Int32Array(new SharedArrayBuffer(4 * values.length + 4));
    array.set(values);
    return array;
  };
  // Decimation in frequency leaves the digits of k reversed.
  const places = Array.from({ length }, (_, k) => {
    let [place, rest] = [0, k];
    for (const radix of radices) [place, rest] = [place * radix + (rest % radix), Math.floor(rest / radix)];
    return place;
  });
  const roots = sharedArray(2 * length, 64);
  for (let j = 0; j < length; j++) {
    const angle = (2 * Math.PI * (2 * j > length ? j - length : j)) / length;
    roots.set([Math.cos(angle), -Math.sin(angle)], 2 * j);
  }
  return [integers(radices), integers(places), roots];
}

/** Vectors must be aligned, which `sharedArray` does only on Linux. */
function vectors(length: number): Float64Array {
  const array = sharedArray(length + LANES, 64);
  return array.subarray(((64 - Number(addressOf(array) % 64n)) % 64) / 8);
}

export function planCompiled(
  library: string,
  { planes, rows, columns, halfColumns }: Shape,
  threads: number,
): CompiledEngine {
  const lengths = [columns, rows, planes];
  const tables = lengths.map(tablesOf);
  const axes = lengths.flatMap((length, axis) => [BigInt(length), ...tables[axis].map(addressOf)]);
  const ofLines = 2 * LANES * (columns + LANES);
  const ofColumns = 2 * Math.max((halfColumns + LANES) * (rows + 1) + LANES, COLUMNS_AT_ONCE * (planes + 1));
  const work = Array.from({ length: threads }, () => [ofLines, ofLines, ofColumns].map(vectors));
  return {
    library,
    plans: work.map((own) => BigUint64Array.from([...axes, ...own.map(addressOf)])),
    memory: [...tables.flat(), ...work.flat()],
  };
}

/** Does what `transformTask` does. */
export function compiledTask({
  library,
  plans,
  shape,
  reals,
  byPlane,
  bySlice,
  slices,
}: Omit<CompiledEngine, 'memory'> & Operands): (share: Share) => void {
  const [forward, inverse] = ['forward', 'inverse'].map((way) =>
    routineOf(library, `void planes_${way}(void *, void *, long, void *, long, long)`),
  );
  const across = routineOf(library, 'void across_planes(void *, void *, long, long, long, double)');
  const operands = new BigUint64Array(5 * reals.length);
  for (const [index, { data, start, planeStride, rowStride, scale }] of reals.entries()) {
    const numbers = [8 * data.BYTES_PER_ELEMENT, planeStride, rowStride].map(BigInt);
    operands.set([addressOf(data) + BigInt(start * data.BYTES_PER_ELEMENT), ...numbers], 5 * index);
    new Float64Array(operands.buffer)[5 * index + 4] = scale;
  }
  const { width } = shape;
  return ({ begin, end, thread, phase }) => {
    if (phase === Pass.planesForward) forward(plans[thread], operands, reals.length, byPlane, begin, end);
    else if (phase === Pass.planesInverse) inverse(plans[thread], operands, reals.length, byPlane, begin, end);
    else
      across(plans[thread], bySlice, slices * width, begin * width, end * width, phase === Pass.slicesForward ? 1 : -1);
  };
}
compiledTask.module = import.meta.url;
