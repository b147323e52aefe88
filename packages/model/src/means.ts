import type { Expr, Kernels } from '@viola-sim/core';

/** The lattice means of these formulas, by a kernel that is not kept. */
export async function measureOnce(kernels: Kernels, means: Expr[]): Promise<Float64Array> {
  const kernel = kernels.compile({ precision: 64, means });
  const measured = await kernel.measure();
  kernel.dispose();
  return measured;
}
