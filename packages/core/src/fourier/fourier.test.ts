import * as fc from 'fast-check';
import { defineOutput, Fields, Fourier, Log, Mesh, testRun } from 'viola-sim';
import type { FieldArray, Triple } from 'viola-sim';
import { forEachMode } from 'viola-sim/toolkit';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { lacks } from '../../../../test/support/parts.js';
import { findFftw } from './fftw.js';

afterEach(() => void vi.unstubAllEnvs());

function sitesOf({ size, start, stride }: FieldArray) {
  return Array.from({ length: size[0] * size[1] * size[2] }, (_, index) => {
    const site: Triple = [
      index % size[0],
      Math.floor(index / size[0]) % size[1],
      Math.floor(index / size[0] / size[1]),
    ];
    return { site, at: start + site[0] + site[1] * stride[1] + site[2] * stride[2] };
  });
}

/** Transforms 2·u − v, where v has 32 bits and ghost zones, and compares that and the way back with direct sums. */
async function probe(size: number[], threads = 1) {
  const result = { forward: 0, inverse: 0, modes: 0, spectrum: [] as number[], engine: '' };
  const plugin = defineOutput({
    type: 'probe',
    inject: { fourier: Fourier, fields: Fields, mesh: Mesh, log: Log },
    create: (_, { fourier, fields, mesh, log }) => ({
      write: () =>
        fourier.withSpectra(1, ([spectrum]) => {
          const [u, v, back] = [
            fields.scratch(),
            fields.scratch({ precision: 32, ghosts: 2 }),
            fields.scratch({ ghosts: 1 }),
          ];
          const [ofU, ofV] = [u, v].map((array, which) =>
            sitesOf(array).map(({ at }, index) => (array.data[at] = Math.fround(Math.sin(1 + which + index * index)))),
          );
          const values = ofU.map((value, index) => 2 * value - ofV[index]);
          fourier.forward(
            [
              { array: u, scale: 2 },
              { array: v, scale: -1 },
            ],
            spectrum,
          );
          const { modes } = fourier;
          const sites = sitesOf(back);
          for (let slice = 0; slice < modes.slices; slice++) {
            forEachMode(modes, slice, (at, ...indices) => {
              let [re, im] = [0, 0];
              for (const [index, { site }] of sites.entries()) {
                const turns = site.reduce(
                  (sum, j, axis) => sum + (j * modes.waveNumbers[axis][indices[axis]]) / mesh.size[axis],
                  0,
                );
                re += (values[index] * Math.cos(2 * Math.PI * turns)) / mesh.sites;
                im -= (values[index] * Math.sin(2 * Math.PI * turns)) / mesh.sites;
              }
              result.forward = Math.max(result.forward, Math.hypot(spectrum[at] - re, spectrum[at + 1] - im));
              result.modes += modes.weights[indices[0]];
              result.spectrum.push(spectrum[at], spectrum[at + 1]);
            });
          }
          back.data.fill(1);
          fourier.addInverse(spectrum, [{ array: back, scale: 3 }]);
          result.inverse = Math.max(...sites.map(({ at }, index) => Math.abs(back.data[at] - 1 - 3 * values[index])));
          result.engine = (log as unknown as { facts: { fft: string } }).facts.fft;
        }),
    }),
  });
  await testRun(
    { mesh: { size, length: 1 }, stop: { cycle: 0 }, outputs: [{ type: 'probe' }] },
    { plugins: [plugin], threads },
  );
  return result;
}

async function expectDirectSums(size: number[], engine: string) {
  const result = await probe(size);
  expect(result).toMatchObject({ engine, modes: size.reduce((sites, side) => sites * side) });
  expect(result.forward).toBeLessThan(1e-13);
  expect(result.inverse).toBeLessThan(1e-13);
}

for (const engine of ['embedded', 'fftw']) {
  const choose = () => engine === 'embedded' && vi.stubEnv('VIOLA_FFTW', 'none');

  describe.skipIf(engine === 'fftw' && lacks('FFTW', findFftw() !== undefined))(`the ${engine} engine`, () => {
    const sizes = [[2], [64], [97], [45], [8, 16], [7, 13], [6, 9], [4, 4, 4], [5, 7, 3], [6, 5, 12], [2, 11, 2]];
    test.each(sizes.map((size) => ({ size })))('agrees with direct sums on $size', async ({ size }) => {
      choose();
      await expectDirectSums(size, engine);
    });

    test('agrees with direct sums on any small lattice', async () => {
      choose();
      const sides = fc.array(fc.integer({ min: 1, max: 9 }), { minLength: 1, maxLength: 3 });
      const property = fc.asyncProperty(sides, (size) => expectDirectSums(size, engine));
      expect(await fc.check(property, { seed: 5, numRuns: 25 })).toMatchObject({ failed: false });
    });

    test('gives the same bits on three threads as on one', async () => {
      choose();
      expect(await probe([7, 6, 10], 3)).toEqual(await probe([7, 6, 10], 1));
    });
  });
}

test('a library that is named and cannot be loaded is an error', async () => {
  vi.stubEnv('VIOLA_FFTW', 'no-such-library.so');
  await expect(probe([4])).rejects.toThrow('VIOLA_FFTW names no-such-library.so');
});
