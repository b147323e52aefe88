import { formatNumber } from '@viola-sim/core/toolkit';
import type { Probe, Reading } from './probe.js';
import { total } from './services.js';
import type { HealthServices } from './services.js';
import { initialEntries, zeroPointOf } from './zero-point.js';

/** The vacuum rivals the homogeneous energy from this share of it. */
const RIVALS = 0.1;
/** Gradients this many times above or below the vacuum's are another Initial plugin's work. */
const FOREIGN = 30;
/** A mean below this share of the root mean square is what rounding leaves of zero. */
const ROUNDING = 1e-6;
/** U is zero but for rounding if moving the fields by this share changes it by more than its size. */
const NUDGE = 1e-7;

const isAlone = (services: HealthServices): boolean => initialEntries(services).every(({ type }) => type === 'vacuum');

/** The homogeneous f and π by field: the config's, unless another Initial plugin may have changed them. */
async function homogeneousPart(reading: Reading, probe: Probe, services: HealthServices): Promise<number[][]> {
  if (isAlone(services))
    return services.model.fields.map(({ initialValue, initialMomentum }) => [initialValue, initialMomentum]);
  const above = (mean: number, square: number): number => (mean ** 2 > ROUNDING ** 2 * square ? mean : 0);
  return (await probe.moments()).map(({ mean, momentum }, index) => [
    above(mean, reading.squares[index]),
    above(momentum, reading.increments[index] / probe.drift ** 2),
  ]);
}

/** At the start, compares the vacuum's energy with the homogeneous fields', or with the fluids' where they have none. */
export async function examineVacuum(
  reading: Reading,
  probe: Probe,
  services: HealthServices,
): Promise<string | undefined> {
  const { model, background } = services;
  const { fields, expansion, units } = model;
  const zeroPoint = zeroPointOf(services);
  const drawn = total(reading.gradients) / zeroPoint.gradient;
  if (!isAlone(services) && !(drawn < FOREIGN && drawn > 1 / FOREIGN)) return undefined;

  const a = background.scaleFactor;
  const part = await homogeneousPart(reading, probe, services);
  const valuesAt = (factor: number): Record<string, number> =>
    Object.fromEntries(fields.map(({ name }, index) => [name, factor * part[index][0]]));
  const [potential, nudged] = [1, 1 + NUDGE].map((factor) => model.evaluate(model.potential, valuesAt(factor)));
  const kinetic = total(part.map(([, momentum]) => (momentum / a ** 3) ** 2 / 2));
  const ofFields = kinetic + (Math.abs(potential) > Math.abs(nudged - potential) ? Math.abs(potential) : 0);
  const homogeneous = ofFields || expansion.radiation / a ** 4 + expansion.matter / a ** 3;
  const ratio = zeroPoint.energy / homogeneous;
  if (!(homogeneous > 0 && ratio >= RIVALS)) return undefined;

  const masses = fields.map(({ curvature }) => Math.abs(model.evaluate(curvature, valuesAt(1))));
  const mass = Math.sqrt(Math.max(0, ...masses.filter(Number.isFinite))) * units.frequency;
  const hint = mass > 0 ? `, and the largest mass is ${formatNumber(mass, 2)}` : '';
  return `the vacuum's fluctuations hold ${formatNumber(ratio, 2)} times the energy of the ${ofFields ? 'homogeneous fields' : 'fluids'}, and evolve as if they were classical waves. This is usually a slip in the units: lengths are in units of 1/model.units.frequency, which is ${formatNumber(units.frequency, 2)}${hint}. If the units are right, give the vacuum a cutoff: its energy goes as the third or fourth power of its highest k, now ${formatNumber(zeroPoint.highest, 2)}.`;
}
