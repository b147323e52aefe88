// The generated routines take only lattices too large for direct sums. They are held to the JavaScript ones, which
// fourier.test.ts and the vacuum's tests check independently.
import { defineOutput, Fields, Fourier, Log, testRun } from 'viola-sim';
import { modeNoise } from 'viola-sim/toolkit';
import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest';
import { lacksCompiler } from '../../../../test/support/parts.js';

beforeEach(() => void vi.stubEnv('VIOLA_FFTW', 'none'));
afterEach(() => void vi.unstubAllEnvs());

/** Transforms a sum of fields of both precisions, and back; and draws noise, with some lines and modes left empty. */
async function probe(size: number[], backend: string, threads = 1) {
  const arrays: Record<string, Float64Array> = {};
  let engine = '';
  const plugin = defineOutput({
    type: 'probe',
    inject: { fourier: Fourier, fields: Fields, log: Log },
    create: (_, { fourier, fields, log }) => ({
      write: () =>
        fourier.withSpectra(1, ([spectrum]) => {
          const terms = [
            { array: fields.scratch({ ghosts: 1 }), scale: 2 },
            { array: fields.scratch({ precision: 32, ghosts: 2 }), scale: -1 },
          ];
          for (const { array, scale } of terms) {
            for (let at = 0; at < array.data.length; at++) array.data[at] = Math.sin(scale + at * Math.sqrt(at));
          }
          fourier.forward(terms, spectrum);
          arrays.forward = spectrum.slice();
          fourier.addInverse(spectrum, terms);
          [arrays.wide, arrays.narrow] = terms.map(({ array }) => new Float64Array(array.data));
          const sources = [
            { key: [4e9, 1, 0, 0], weight: 0.6 },
            { key: [7, 0, 3, 0], weight: -0.8 },
          ] as const;
          for (let at = 0; at < spectrum.length; at++) spectrum[at] = at % 3000 < 700 ? 0 : at % 7;
          const randomize = modeNoise(fourier.modes, sources, 1);
          for (let slice = 0; slice < fourier.modes.slices; slice++) randomize(spectrum, slice);
          arrays.noise = spectrum.slice();
          engine = (log as unknown as { facts: { fft: string } }).facts.fft;
        }),
    }),
  });
  await testRun(
    { backend, mesh: { size, length: 1 }, stop: { cycle: 0 }, outputs: [{ type: 'probe' }] },
    { plugins: [plugin], threads },
  );
  return { arrays, engine };
}

/** The largest difference, over the largest value. */
function distance(a: Float64Array, b: Float64Array) {
  let [difference, largest] = [0, 0];
  for (let at = 0; at < b.length; at++) {
    difference = Math.max(difference, Math.abs(a[at] - b[at]));
    largest = Math.max(largest, Math.abs(b[at]));
  }
  return difference / largest;
}

describe.skipIf(lacksCompiler())('the compiled routines', () => {
  test.each([
    { size: [256, 32, 32], engine: 'compiled' },
    { size: [63, 70, 60], engine: 'compiled' },
    { size: [6, 45, 1024], engine: 'compiled' },
    { size: [64, 64, 67], engine: 'embedded' },
  ])('agree with JavaScript on $size', async ({ size, engine }) => {
    const [native, js] = [await probe(size, 'native'), await probe(size, 'js')];
    expect([native.engine, js.engine]).toEqual([engine, 'embedded']);
    for (const name of ['forward', 'wide', 'noise'])
      expect(distance(native.arrays[name], js.arrays[name]), name).toBeLessThan(1e-14);
    expect(distance(native.arrays.narrow, js.arrays.narrow)).toBeLessThan(2e-7);
  });

  test('give the same bits on three threads as on one', async () => {
    const [one, three] = [await probe([63, 70, 60], 'native'), await probe([63, 70, 60], 'native', 3)];
    for (const name in one.arrays) expect(distance(three.arrays[name], one.arrays[name]), name).toBe(0);
  });
});
