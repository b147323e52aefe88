import type { Kernel } from '@viola-sim/core';
import type { Check } from '../dynamics.js';
import { bitsInUse, partsOf } from './services.js';
import type { HealthServices } from './services.js';
import { zeroPointOf } from './zero-point.js';

/** Makes the checks that the model's extensions bring, in one sweep. */
export class FurtherChecks {
  /** By topic. */
  peaks: Record<string, number> = {};
  private readonly services: HealthServices;
  private kernel: Kernel | undefined;
  private vacuumGradient: number | undefined;

  constructor(services: HealthServices) {
    this.services = services;
  }

  async examine(isFirst: boolean): Promise<{ check: Check; finding: string | undefined }[]> {
    const { services, peaks } = this;
    const { model, kernels, energies, background } = services;
    const { checks, lets } = model.dynamics;
    if (checks.length === 0) return [];
    this.kernel ??= kernels.compile({ precision: 64, let: lets, means: checks.flatMap(({ means }) => means) });
    const means = [...(await this.kernel.measure())];
    const circumstances = {
      isFirst,
      bits: bitsInUse(services),
      scaleFactor: background.scaleFactor,
      energy: partsOf(await energies.measure()),
      vacuumGradient: (this.vacuumGradient ??= zeroPointOf(services).mostGradient),
    };
    return checks.map((check) => {
      const peak = (value: number): number => (peaks[check.topic] = Math.max(peaks[check.topic] ?? 0, value));
      return { check, finding: check.judge(means.splice(0, check.means.length), { ...circumstances, peak }) };
    });
  }
}
