import { releaseArray, sharedArray } from '@viola-sim/core';
import type { Fields, Fourier, Mesh, Threads } from '@viola-sim/core';
import { frequencySquared } from './frequency.js';
import { radialTask } from './radial-task.js';

const SAMPLES_PER_SITE = 8;
/** exp(−k²/k_c²) is below 1e-15 beyond this many k_c. */
const CUTOFFS_INTEGRATED = 6;

/**
 * Fills `spectrum` with the transform of the real-space kernel of ω^exponent·exp(−k²/k_c²), sampled on the lattice:
 * multiplying white noise by it is DEFROST's convolution (Frolov, arXiv:0809.4904).
 */
export function kernelSpectrum(
  spectrum: Float64Array,
  exponent: number,
  massSquared: number,
  { mesh, fields, fourier, threads }: { mesh: Mesh; fields: Fields; fourier: Fourier; threads: Threads },
): void {
  const { size, spacing, length, block } = mesh;
  const cutoff = Math.PI / (2 * Math.max(...spacing));
  const step = Math.max(...spacing) / SAMPLES_PER_SITE;
  const radius = Math.hypot(...length) / 2;
  const dk = Math.PI / (16 * radius);
  const integrand = Float64Array.from({ length: Math.ceil((CUTOFFS_INTEGRATED * cutoff) / dk) }, (_, index) => {
    const k2 = ((index + 0.5) * dk) ** 2;
    return k2 * frequencySquared(k2, massSquared) ** (exponent / 2) * Math.exp(-k2 / cutoff ** 2);
  });
  // ξ(r) = ∫ k²·A(k)·sin(kr)/(kr) dk/(2π²); the volume undoes the transform's division by the number of sites.
  const profile = sharedArray(Math.ceil(radius / step) + 3, 64);
  for (let sample = 0; sample < profile.length; sample++) {
    let total = 0;
    for (let index = 0; index < integrand.length; index++) {
      const phase = (index + 0.5) * dk * sample * step;
      total += integrand[index] * (sample === 0 ? 1 : Math.sin(phase) / phase);
    }
    profile[sample] = (mesh.volume * total * dk) / (2 * Math.PI ** 2);
  }
  const target = fields.scratch({ precision: 64 });
  threads.run(radialTask, { target, origin: block.origin, size, spacing, profile, step }, block.size[2]);
  fourier.forward(target, spectrum);
  releaseArray(target.data);
}
