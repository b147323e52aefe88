import { InputError } from '@viola-sim/core';
import { writePair } from '@viola-sim/kernels/emit/wgsl/numbers';
import { whole } from './device.js';
import type { Device } from './device.js';

const SAMPLES = 64;
const LARGEST_ERROR = 2 ** -43;

/** Each holds what a compiler that reorders would cancel. */
const CHECKS: readonly { wgsl: string; exact: (a: number, b: number) => number }[] = [
  { wgsl: 'pair_subtract(pair_add(a, b), b)', exact: (a) => a },
  { wgsl: 'pair_add(a, vec2f(1.0, 0.0))', exact: (a) => a + 1 },
  { wgsl: 'pair_add(pair_multiply(a, b), pair_multiply(a, a))', exact: (a, b) => a * b + a * a },
  { wgsl: 'pair_stored(pair_divide(a, b))', exact: (a, b) => a / b },
  { wgsl: 'pair_sqrt(a)', exact: Math.sqrt },
];
const RESULTS = CHECKS.length + 1;

const SHADER = /* wgsl */ `
@group(0) @binding(0) var<uniform> zero: u32;
@group(0) @binding(1) var<storage, read> operands: array<vec4f>;
@group(0) @binding(2) var<storage, read_write> results: array<vec2f>;
@compute @workgroup_size(${SAMPLES})
fn main(@builtin(local_invocation_index) sample: u32) {
  noBits = zero;
  let a = operands[sample].xy;
  let b = operands[sample].zw;
  let product = opaque(a.x * b.x);
  results[sample * ${RESULTS}u] = vec2f(product, fusedError(a.x, b.x, product));
  ${CHECKS.map(({ wgsl }, index) => `results[sample * ${RESULTS}u + ${index + 1}u] = ${wgsl};`).join('\n')}
}`;

/** Refuses a device whose compiler breaks the arithmetic of pairs, and finds out whether its fma can serve it. */
export async function testArithmetic(device: Device): Promise<void> {
  const operands = new Float32Array(4 * SAMPLES);
  for (let index = 0; index < 2 * SAMPLES; index++) writePair(operands, 2 * index, 1.5 + Math.sin(index + 1));
  const [input, output] = [device.allocate(operands.byteLength), device.allocate(8 * RESULTS * SAMPLES)];
  device.write(input, 0, operands);
  const job = device.prepare(SHADER, [device.constants(0), input, output], SAMPLES);
  device.dispatch(job);
  const results = await device.read(whole(output));
  const pairAt = (values: Float32Array, index: number): number => values[2 * index] + values[2 * index + 1];
  const samples = Array.from({ length: SAMPLES }, (_, sample) => sample);
  const errors = samples.flatMap((sample) =>
    CHECKS.map(({ exact }, index) => {
      const wanted = exact(pairAt(operands, 2 * sample), pairAt(operands, 2 * sample + 1));
      return Math.abs(pairAt(results, sample * RESULTS + index + 1) / wanted - 1);
    }),
  );
  const worst = Math.max(...errors);
  if (!(worst < LARGEST_ERROR)) {
    throw new InputError(
      `The shader compiler of ${device.adapter.name} breaks the arithmetic on pairs of 32-bit floats: the error is ${worst.toExponential(1)}, where ${LARGEST_ERROR.toExponential(1)} is allowed. Sums and the background need it at any precision. Choose another adapter or driver, or a back end on the CPU.`,
      { key: ['adapter'] },
    );
  }
  device.hasFusedMultiply = samples.every(
    (sample) => pairAt(results, sample * RESULTS) === operands[4 * sample] * operands[4 * sample + 2],
  );
}
