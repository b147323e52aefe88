import { expr } from '@viola-sim/core';
import { formatNumber } from '@viola-sim/core/toolkit';
import type { GpuServices } from './integrator.js';

/** Fluctuations below this share of a field's mean keep fewer than seven of a pair's 48 bits. */
const NEAR_ROUNDING = 2 ** -41;
/** A variance this far below the second moment is what the sums' own rounding leaves of a uniform field. */
const UNIFORM = 1e-9;

/** Warns of fluctuations that the host's 53 bits hold and the device's pairs do not. Call before the fields move. */
export async function warnOfRounding({ model, kernels, log }: GpuServices): Promise<void> {
  for (const { name } of model.fields) {
    const offset = expr.subtract(expr.field(name), expr.parameter('centre'));
    const kernel = kernels.compile({ precision: 64, means: [offset, expr.power(offset, 2)] });
    const [mean] = await kernel.measure({ centre: 0 });
    const [shift, square] = await kernel.measure({ centre: mean });
    kernel.dispose();
    const variance = square - shift ** 2;
    const share = Math.sqrt(variance) / Math.abs(mean);
    if (variance > UNIFORM * square && share < NEAR_ROUNDING) {
      log.warn(
        `The fluctuations of ${name} are ${formatNumber(share, 2)} of its mean, near or below the rounding of the GPU's 48 bits (4e-15). The method "symplectic" has 53.`,
      );
    }
  }
}
