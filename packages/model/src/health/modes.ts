import type { Mesh, Triple } from '@viola-sim/core';
import type { Stencil } from '../stencil.js';

const SAMPLES_PER_AXIS = 16;

/**
 * Visits the lattice's modes with no negative component and none above `cutoff`, or an even sample of them that includes
 * the corners. `phases` are kΔ by axis, and `count` is the number of modes that this one stands for.
 */
export function sampleModes(mesh: Mesh, cutoff: number, visit: (phases: Triple, count: number) => void): void {
  const [xs, ys, zs] = mesh.size.map((sites, axis) => {
    const highest = Math.floor(Math.min(sites / 2, (cutoff * mesh.length[axis]) / (2 * Math.PI)));
    const steps = Math.min(highest, SAMPLES_PER_AXIS);
    const stride = steps === 0 ? 1 : highest / steps;
    const countAt = (step: number): number =>
      step === 0 ? stride : step < steps ? 2 * stride : stride + (2 * highest === sites ? 0 : 1);
    return Array.from({ length: steps + 1 }, (_, step) => ({
      phase: (2 * Math.PI * Math.round(step * stride)) / sites,
      count: countAt(step),
    }));
  });
  for (const x of xs)
    for (const y of ys) for (const z of zs) visit([x.phase, y.phase, z.phase], x.count * y.count * z.count);
}

/** The largest k_eff² among the lattice's modes. */
export function largestMomentumSquared(stencil: Stencil, mesh: Mesh): number {
  const taps = stencil.taps.filter(({ offset }) => offset.every((step) => step >= 0));
  let largest = 0;
  sampleModes(mesh, Infinity, ([x, y, z]) => {
    let sum = 0;
    for (const { offset, weight } of taps) {
      const images = (offset[0] ? 2 : 1) * (offset[1] ? 2 : 1) * (offset[2] ? 2 : 1);
      sum += images * weight * (1 - Math.cos(offset[0] * x) * Math.cos(offset[1] * y) * Math.cos(offset[2] * z));
    }
    largest = Math.max(largest, sum);
  });
  return largest;
}
