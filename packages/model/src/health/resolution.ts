import type { Kernel, Mesh } from '@viola-sim/core';
import { formatNumber } from '@viola-sim/core/toolkit';
import type { Probe, Reading } from './probe.js';
import { total, weighted } from './services.js';
import type { HealthServices } from './services.js';
import { shortWaveGradients } from './short-waves.js';
import { zeroPointOf } from './zero-point.js';

/** Gradients matter from this share of the fields' energy. Those that shape large oscillons hold little more. */
export const MATTERS = 0.002;
/** Up to this many times the vacuum's own, they are the vacuum, which fills every mode by design. */
export const ABOVE_VACUUM = 4;
/** A short wave's Σ sin²(kΔ/2) is at least 0.85, so below this mean they are too few. */
const SMOOTH = 0.35;
/** The differences miss more of a short wave's k² than of a long one's, by this factor in real spectra. */
const SHORT_WAVE_DEFICIT = 1.55;
const UNRESOLVED = 0.5;
/** The filter costs several sweeps, so it rests for some checks after it has found a small share. */
const restsAfter = (share: number): number => (share < 0.25 ? 3 : share < 0.4 ? 1 : 0);

const percent = (share: number): string => `${formatNumber(100 * share, 2)}%`;
const listed = (values: readonly number[]): string => `[${values.map((value) => formatNumber(value)).join(', ')}]`;

/** The remedy on a uniform mesh. */
export function finerLattice({ axes, size, length }: Mesh): string {
  const finer = listed(axes.map((axis) => (size[axis] > 1 ? 2 * size[axis] : 1)));
  const halves = axes.map((axis) => length[axis] / 2);
  const smaller = new Set(halves).size === 1 ? formatNumber(halves[0]) : listed(halves);
  return `Halve it at least, with mesh.size = ${finer} or mesh.length = ${smaller}.`;
}

/** Fields that are judged together, by their places in the model. */
type Group = readonly number[];
/** A group, and its gradients' share of all the fields' energy. */
type Suspect = { readonly group: Group; readonly weight: number };
const totalOf = (values: ArrayLike<number>, group: Group): number => total(group.map((index) => values[index]));

/**
 * Watches for gradient energy that piles up in the lattice's shortest waves: that of all fields, and of each, since a
 * smooth field would hide a rough one.
 */
export class Resolution {
  /** How many routine checks are still to be passed over. */
  rests = 0;
  private readonly services: HealthServices;
  private readonly probe: Probe;
  private vacuumGradient: number | undefined;
  /** One for each field, since each is long. */
  private filters: Kernel[] | undefined;

  constructor(probe: Probe, services: HealthServices) {
    this.probe = probe;
    this.services = services;
  }

  async examine(plain: Reading, mayRest: boolean): Promise<string | undefined> {
    const isResting = mayRest && this.rests > 0;
    this.rests = Math.max(0, this.rests - 1);
    if (isResting) return undefined;
    const weights = await this.probe.gradientWeights(plain);
    const [gradients, roughGradients] = [plain.gradients, plain.roughGradients].map((each) => weighted(each, weights));
    const reading = { ...plain, gradients, roughGradients };
    const suspects = await this.thoseThatMatter(this.roughGroups(reading), reading);
    if (suspects.length === 0) return undefined;

    this.filters ??= shortWaveGradients(this.services).map((formula) =>
      this.services.kernels.compile({ precision: 64, means: [formula] }),
    );
    const short: number[] = [];
    for (const filter of this.filters) short.push(...(await filter.measure()));
    const shares = suspects.map(({ group }) => {
      const part = Math.min(1, Math.max(0, totalOf(weighted(short, weights), group) / totalOf(gradients, group)));
      return (SHORT_WAVE_DEFICIT * part) / (SHORT_WAVE_DEFICIT * part + 1 - part);
    });
    this.rests = restsAfter(Math.max(...shares));
    const first = shares.findIndex((share) => share > UNRESOLVED);
    return first < 0 ? undefined : this.describe(suspects[first], shares[first]);
  }

  /** The groups that may have enough short waves, and whose gradients are not the vacuum's. */
  private roughGroups({ gradients, roughGradients }: Reading): Group[] {
    const { fields, dynamics } = this.services.model;
    const everyField = [...fields.keys()].filter((index) => !dynamics.laws[fields[index].name].isRedundant);
    const groups = [everyField, ...(everyField.length > 1 ? everyField.map((index) => [index]) : [])];
    return groups.filter((group) => {
      const gradient = totalOf(gradients, group);
      if (!(totalOf(roughGradients, group) > SMOOTH * gradient)) return false;
      this.vacuumGradient ??= zeroPointOf(this.services).mostGradient;
      return gradient * this.services.background.scaleFactor ** 2 > ABOVE_VACUUM * this.vacuumGradient;
    });
  }

  private async thoseThatMatter(groups: readonly Group[], { gradients, curvatures }: Reading): Promise<Suspect[]> {
    if (groups.length === 0) return [];
    const { model, background, energies } = this.services;
    const { kinetic, potential, others } = await energies.measure();
    const gradientEnergies = gradients.map((gradient) => gradient / (2 * background.scaleFactor ** 2));
    const motion = total(gradientEnergies) + total(kinetic) + Math.abs(total(others));
    const beside = (stored: number): Suspect[] =>
      groups
        .map((group) => ({ group, weight: totalOf(gradientEnergies, group) / (motion + stored) }))
        .filter(({ weight }) => weight >= MATTERS);
    const suspects = beside(Math.abs(total(potential)));
    // A constant in the potential does nothing unless it drives the expansion, so it must not hide the gradients.
    if (model.expansion.type === 'friedmann' || suspects.length === beside(0).length) return suspects;
    return beside(Math.min(Math.abs(total(potential)), await this.heightAboveMinimum(curvatures)));
  }

  /** Σ⟨∂U/∂f⟩²/(2⟨∂²U/∂f²⟩), as in a parabola. A field on a hill or a slope may have any way to fall. */
  private async heightAboveMinimum(curvatures: readonly number[]): Promise<number> {
    const heights = (await this.probe.moments()).map(({ slope }, index) => {
      if (curvatures[index] > 0) return slope ** 2 / (2 * curvatures[index]);
      return slope === 0 && curvatures[index] === 0 ? 0 : Infinity;
    });
    return total(heights);
  }

  private describe({ group, weight }: Suspect, share: number): string {
    const { fields } = this.services.model;
    const whose = group.length === 1 && fields.length > 1 ? `the gradients of ${fields[group[0]].name}` : 'gradients';
    const remedy = this.services.mesh.refinement
      ? 'The output "hierarchy" counts the unresolved blocks: raise mesh.refinement.levels if the finest level has any, and else lower "above".'
      : finerLattice(this.services.mesh);
    return `the lattice does not resolve the run: ${whose} hold ${percent(weight)} of the fields' energy, and about ${percent(share)} of that lies above 0.75 of the Nyquist wavenumber. Results from here on depend on the spacing. ${remedy}`;
  }
}
