import { THREEFRY } from '@viola-sim/kernels/emit/c/spectral/noise';
import { routineOf } from '../cpu/routine.js';
import { forEachMode, modeTables } from './modes.js';
import type { Modes } from './modes.js';
import { threefry } from './threefry.js';

/** One of the independent noises that are added up. */
export interface NoiseSource {
  /** Four words of 32 bits. */
  readonly key: readonly [number, number, number, number];
  readonly weight: number;
}

type Randomize = (spectrum: Float64Array, slice: number) => void;

function compiledNoise(library: string, modes: Modes, sources: readonly NoiseSource[], stream: number): Randomize {
  const randomize = routineOf(
    library,
    'void randomize(void *, long, void *, double, unsigned int, void *, void *, long)',
  );
  const keys = Uint32Array.from(
    sources.flatMap(({ key }) => [...key, key.reduce((parity, word) => parity ^ word, THREEFRY.parity)]),
  );
  const weights = Float64Array.from(sources, ({ weight }) => weight);
  const size = Float64Array.from(modes.size);
  const { stride, waveNumbers } = modes;
  return (spectrum, slice) =>
    randomize(
      spectrum.subarray(2 * slice * stride[1]),
      2 * stride[2],
      size,
      waveNumbers[1][slice],
      stream,
      keys,
      weights,
      sources.length,
    );
}

/**
 * Returns a function that draws a slice of a real field's spectrum, in place. On entry each mode's real part is its root
 * mean square; it is multiplied by Σ weight·G, where each G is a complex Gaussian with ⟨|G|²⟩ = 1. G depends only on the
 * key, the stream and the integer wavevector, and so not on the lattice's size or on how it is divided.
 */
export function modeNoise(modes: Modes, sources: readonly NoiseSource[], stream: number): Randomize {
  if (modes.library) return compiledNoise(modes.library, modes, sources, stream);
  const words = new Uint32Array(4);
  const generators = sources.map(({ key, weight }) => ({ random: threefry(key, words), weight }));
  const [nx, ny, nz] = modes.waveNumbers;
  // The conjugate of a mode at the Nyquist frequency has the same wavenumber there.
  const [mx, my, mz] = modes.waveNumbers.map((numbers, axis) =>
    numbers.map((n) => (2 * n === modes.size[axis] ? n : -n)),
  );
  // Sites lie at (i + ½)Δ; turning each mode by kΔ/2 puts its wave at the same place at every resolution.
  const [px, py, pz] = modeTables(modes, (_, theta) => (Math.abs(theta - Math.PI) < 1e-14 ? 0 : theta / 2));
  return (spectrum, slice) =>
    forEachMode(modes, slice, (at, ix, iy, iz) => {
      const size = spectrum[at];
      spectrum[at] = spectrum[at + 1] = 0;
      if (size === 0) return;
      // Of a mode and its conjugate, the one with the larger wavevector names their common draw.
      const side = Math.sign(nx[ix] - mx[ix] || ny[iy] - my[iy] || nz[iz] - mz[iz]);
      for (const { random, weight } of generators) {
        if (side >= 0) random(nx[ix], ny[iy], nz[iz], stream);
        else random(mx[ix], my[iy], mz[iz], stream);
        const radius = weight * size * Math.sqrt(-Math.log((words[0] + (words[1] + 0.5) / 2 ** 32) / 2 ** 32));
        const angle = (side || 1) * ((2 * Math.PI * words[2]) / 2 ** 32) + px[ix] + py[iy] + pz[iz];
        spectrum[at] += radius * Math.cos(angle) * (side === 0 ? Math.SQRT2 : 1);
        if (side !== 0) spectrum[at + 1] += radius * Math.sin(angle);
      }
    });
}
