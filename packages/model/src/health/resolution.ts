import type { Kernel } from '@viola-sim/core';
import { formatNumber } from '@viola-sim/core/toolkit';
import type { Probe, Reading } from './probe.js';
import { total } from './services.js';
import type { HealthServices } from './services.js';
import { shortWaveGradient } from './short-waves.js';
import { zeroPointOf } from './zero-point.js';

/** Gradients matter from this share of the fields' energy. Those that shape large oscillons hold little more. */
const MATTERS = 0.002;
/** Up to this many times the vacuum's own, they are the vacuum, which fills every mode by design. */
const ABOVE_VACUUM = 4;
/** A short wave's Σ sin²(kΔ/2) is at least 0.85, so below this mean they are too few. */
const SMOOTH = 0.35;
/** The differences miss more of a short wave's k² than of a long one's, by this factor in real spectra. */
const SHORT_WAVE_DEFICIT = 1.55;
const UNRESOLVED = 0.5;
/** The filter costs several sweeps, so it rests for some checks after it has found a small share. */
const restsAfter = (share: number): number => (share < 0.25 ? 3 : share < 0.4 ? 1 : 0);

const percent = (share: number): string => `${formatNumber(100 * share, 2)}%`;
const listed = (values: readonly number[]): string => `[${values.map((value) => formatNumber(value)).join(', ')}]`;

/** Watches for gradient energy that piles up in the lattice's shortest waves. */
export class Resolution {
  /** How many routine checks are still to be passed over. */
  rests = 0;
  private readonly services: HealthServices;
  private readonly probe: Probe;
  private vacuumGradient: number | undefined;
  private filter: Kernel | undefined;

  constructor(probe: Probe, services: HealthServices) {
    this.probe = probe;
    this.services = services;
  }

  async examine({ gradients, curvatures, roughness }: Reading, mayRest: boolean): Promise<string | undefined> {
    const { model, background, energies, kernels } = this.services;
    const isResting = mayRest && this.rests > 0;
    this.rests = Math.max(0, this.rests - 1);
    const gradient = total(gradients);
    const a = background.scaleFactor;
    if (isResting || !(roughness > SMOOTH)) return undefined;
    this.vacuumGradient ??= zeroPointOf(this.services).mostGradient;
    if (gradient * a * a <= ABOVE_VACUUM * this.vacuumGradient) return undefined;

    const { kinetic, potential } = await energies.measure();
    const energy = gradient / (2 * a * a);
    const weightBeside = (stored: number): number => energy / (energy + total(kinetic) + stored);
    let weight = weightBeside(Math.abs(total(potential)));
    // A constant in the potential does nothing unless it drives the expansion, so it must not hide the gradients.
    if (weight < MATTERS && weightBeside(0) >= MATTERS && model.expansion.type !== 'friedmann')
      weight = weightBeside(await this.heightAboveMinimum(curvatures));
    if (!(weight >= MATTERS)) return undefined;

    this.filter ??= kernels.compile({ precision: 64, means: [shortWaveGradient(this.services)] });
    const [short] = await this.filter.measure();
    const part = Math.min(1, Math.max(0, short / gradient));
    const share = (SHORT_WAVE_DEFICIT * part) / (SHORT_WAVE_DEFICIT * part + 1 - part);
    this.rests = restsAfter(share);
    return share > UNRESOLVED ? this.describe(weight, share) : undefined;
  }

  /** Σ⟨∂U/∂f⟩²/(2⟨∂²U/∂f²⟩), as in a parabola. A field on a hill or a slope may have any way to fall. */
  private async heightAboveMinimum(curvatures: readonly number[]): Promise<number> {
    const heights = (await this.probe.moments()).map(({ slope }, index) => {
      if (curvatures[index] > 0) return slope ** 2 / (2 * curvatures[index]);
      return slope === 0 && curvatures[index] === 0 ? 0 : Infinity;
    });
    return total(heights);
  }

  private describe(weight: number, share: number): string {
    const { axes, size, length } = this.services.mesh;
    const finer = listed(axes.map((axis) => (size[axis] > 1 ? 2 * size[axis] : 1)));
    const halves = axes.map((axis) => length[axis] / 2);
    const smaller = new Set(halves).size === 1 ? formatNumber(halves[0]) : listed(halves);
    return `the lattice does not resolve the fields: gradients hold ${percent(weight)} of their energy, and about ${percent(share)} of that lies above 0.75 of the Nyquist wavenumber. Results from here on depend on the spacing. Halve it at least, with mesh.size = ${finer} or mesh.length = ${smaller}.`;
  }
}
