import { InputError } from '@viola-sim/core';
import { formatNumber } from '@viola-sim/core/toolkit';
import { hasCompany } from '../health/residual.js';
import { bitsInUse } from '../health/services.js';
import type { HealthServices } from '../health/services.js';

/** The residual that `dt: auto` is to stay under. It refuses one that cannot be kept, and reports the first miss. */
export class Tolerance {
  readonly value: number;
  private readonly services: HealthServices;
  private kept = { hasMissed: false };

  constructor(value: number, services: HealthServices) {
    if (hasCompany(services))
      throw new InputError('This follows the residual, which another method may change. Give a number.', {
        key: ['dt'],
      });
    this.value = value;
    this.services = services;
    services.state.register('tolerance', {
      save: () => this.kept,
      restore: (saved: Tolerance['kept']) => void (this.kept = saved),
    });
  }

  start(): void {
    const least = 2 ** (7 - bitsInUse(this.services));
    if (this.value < least)
      throw new InputError(
        `Rounding alone leaves a residual of about ${formatNumber(least, 1)}, so this cannot be met.`,
        { key: ['tolerance'] },
      );
  }

  judge(residual: number): void {
    const { mesh, clock, log } = this.services;
    if (!(Math.abs(residual) > this.value) || this.kept.hasMissed) return;
    this.kept.hasMissed = true;
    const cause = mesh.refinement
      ? 'Rebuilds change the energy whatever the step: lower "above", or raise the tolerance.'
      : 'It rose faster than the step could follow. Ask for a lower tolerance than you need.';
    log.warn(
      `At time ${formatNumber(clock.time, 6)} the residual is ${formatNumber(Math.abs(residual), 2)}, above the tolerance of ${this.value}. ${cause}`,
      'residual',
    );
  }
}
