import { expr } from '@viola-sim/core';
import type { Kernels } from '@viola-sim/core';

/** The place of the first of these fields that is not finite at every site, or −1. */
export function firstNotFinite(names: readonly string[], kernels: Kernels): number {
  const sums = kernels.compile({ precision: 64, means: names.map((name) => expr.field(name)) });
  const broken = sums.run().findIndex((mean) => !Number.isFinite(mean));
  sums.dispose();
  return broken;
}
