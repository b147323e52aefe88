import { expr } from '@viola-sim/core';
import type { Expr, Mesh } from '@viola-sim/core';
import { formatNumber } from '@viola-sim/core/toolkit';
import { chooseFields } from '../model.js';
import type { Moments, Probe, Reading } from './probe.js';
import { bitsInUse, total } from './services.js';
import type { HealthServices } from './services.js';
import { initialEntries } from './zero-point.js';

/** In roundings of the field's value: the least for its fluctuations at the start and later, and for a step's change. */
const LEAST = { atStart: 128, later: 32, increment: 4 };
/** Lost motion counts from this share of the field's value, or from `LEAST.atStart` if its energy matters. */
const LARGEST_QUIET_LOSS = 1e-5;
const MATTERS = 0.01;
/** A field moves as a whole while its variance is below this share of its mean's square. */
const COHERENT = 0.01;

/** What is remembered of a field between checks. */
export interface Rounding {
  /** It has had fluctuations since the start, and so has some to lose. */
  fluctuates: boolean;
  /** Its mean's change per step at the last check, if that was lost, and the sum of such changes in a row. */
  increment: number;
  lost: number;
}

function dependsOnPosition(formula: Expr, { size }: Mesh): boolean {
  let found = false;
  expr.substitute(formula, (leaf) => void (found ||= leaf.kind === 'coordinate' && size[leaf.axis] > 1));
  return found;
}

/** Watches for fluctuations that sink into the rounding of their field's mean, and for steps too small to move it. */
export class Precision {
  memory: Rounding[] = [];
  private readonly services: HealthServices;
  private readonly probe: Probe;
  /** The largest k² between nearest neighbours. */
  private readonly steepest: number;

  constructor(probe: Probe, services: HealthServices) {
    this.probe = probe;
    this.services = services;
    this.steepest = total(services.mesh.axes.map((axis) => 4 / services.mesh.finestSpacing[axis] ** 2));
  }

  /** Whether rounding alone could have made the gradients. A finer lattice would not cure those. */
  isNoise({ gradients, squares }: Reading): boolean {
    return total(gradients) / this.steepest < (LEAST.later * 2 ** -this.bits) ** 2 * total(squares);
  }

  /** Notes which fields fluctuate. In a new run, so do those whose fluctuations were rounded away as they were added. */
  begin({ gradients }: Reading, isNew: boolean): void {
    const { model, mesh, formulas } = this.services;
    const wasGiven = (name: string): boolean =>
      initialEntries(this.services).reduce((given, { type, fields, spectrum, set, add }) => {
        if (type === 'vacuum')
          return given || (spectrum === undefined && chooseFields(model, fields).some((each) => each.name === name));
        if (type !== 'expression') return given;
        const varies = (text?: string): boolean => text !== undefined && dependsOnPosition(formulas.parse(text), mesh);
        return varies(add?.[name]) || (set?.[name] === undefined ? given : varies(set[name]));
      }, false);
    this.memory = model.fields.map(({ name }, index) => ({
      fluctuates: gradients[index] > 0 || (isNew && mesh.sites > 1 && wasGiven(name)),
      increment: 0,
      lost: 0,
    }));
  }

  /** `cycles` have passed since the last check; none at the start. */
  async examine(reading: Reading, cycles: number): Promise<string | undefined> {
    const { model } = this.services;
    const rounding = 2 ** -this.bits;
    const least = rounding * (cycles === 0 ? LEAST.atStart : LEAST.later);
    let moments: Moments[] | undefined;
    for (const [index, { name }] of model.fields.entries()) {
      const memory = this.memory[index];
      const square = reading.squares[index];
      // The variance is at least ⟨(∇f)²⟩ over the largest k², which spares most checks the further sweeps.
      if (memory.fluctuates && reading.gradients[index] / this.steepest < least ** 2 * square) {
        const { mean, variance } = (moments ??= await this.probe.moments())[index];
        const share = reading.gradients[index] > 0 ? Math.sqrt(variance) / Math.abs(mean) : 0;
        if (share < least)
          return this.describe(`the fluctuations of ${name} are ${formatNumber(share, 2)} of its mean`);
      }
      const change = Math.sqrt(reading.increments[index] / square);
      if (!(change > 0 && change < LEAST.increment * rounding)) memory.increment = memory.lost = 0;
      else if (await this.losesMotion(index, reading, (moments ??= await this.probe.moments())[index], cycles))
        return this.describe(
          `a step changes ${name} by ${formatNumber(change, 2)} of its value`,
          'A longer dt helps too, at a higher order if need be.',
        );
    }
    return undefined;
  }

  /** A field at rest also changes by less than its rounding. So this asks whether it should have gone anywhere. */
  private async losesMotion(index: number, reading: Reading, moments: Moments, cycles: number): Promise<boolean> {
    const { mean, variance, momentum, slope } = moments;
    const memory = this.memory[index];
    const increment = variance < COHERENT * mean ** 2 ? this.probe.drift * momentum : 0;
    const smaller = Math.min(Math.abs(increment), Math.abs(memory.increment));
    memory.lost = increment * memory.increment > 0 ? memory.lost + cycles * smaller : 0;
    memory.increment = increment;
    const curvature = reading.curvatures[index];
    const toMinimum = curvature > 0 ? Math.abs(slope) / curvature : Infinity;
    const loss = Math.min(memory.lost, toMinimum) / Math.abs(mean);
    if (loss > LARGEST_QUIET_LOSS) return true;
    if (cycles > 0 && !(loss > LEAST.atStart * 2 ** -this.bits)) return false;
    const { kinetic, gradient, potential } = await this.services.energies.measure();
    return kinetic[index] > MATTERS * (total(kinetic) + total(gradient) + Math.abs(total(potential)));
  }

  private get bits(): number {
    return bitsInUse(this.services);
  }

  private describe(what: string, remedy = ''): string {
    const { bits } = this;
    const [name, wider] =
      bits <= 24
        ? ['32 bits', 'Use "precision: 64" to resolve this.']
        : bits < 53
          ? [`the GPU's ${bits} bits`, 'The CPU has 53.']
          : ['64 bits', 'If the mean stays put, write the potential in terms of the difference from it.'];
    return `${what}, below or near the rounding of ${name} (${formatNumber(2 ** -bits, 1)}). ${wider} ${remedy}`.trimEnd();
  }
}
