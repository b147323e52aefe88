import { formatNumber } from '@viola-sim/core/toolkit';
import type { Probe, Reading } from './probe.js';
import { total, weighted } from './services.js';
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
/** A box is too small to be meant if its longest wave is this many times faster than all masses and the expansion. */
const TINY_BOX = 100;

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

/** What fluctuations are held against: the homogeneous fields, or the fluids where those have no energy. */
interface Backdrop {
  readonly name: string;
  readonly energy: number;
  /** The energy of both. */
  readonly whole: number;
  /** The largest, in program units. */
  readonly mass: number;
}

const largestMass = (squares: readonly number[]): number =>
  Math.sqrt(Math.max(0, ...squares.map(Math.abs).filter(Number.isFinite)));

function backdropOf(part: readonly number[][], { model, background }: HealthServices): Backdrop {
  const { fields, expansion, dynamics } = model;
  const a = background.scaleFactor;
  const valuesAt = (factor: number): Record<string, number> =>
    Object.fromEntries(
      fields.flatMap(({ name, momentum }, index) => [
        [name, factor * part[index][0]],
        [momentum, part[index][1]],
      ]),
    );
  const [potential, nudged] = [1, 1 + NUDGE].map((factor) => model.evaluate(model.potential, valuesAt(factor)));
  const squares = part.map(([, momentum], index) => {
    const { velocity } = dynamics.laws[fields[index].name];
    return momentum && momentum * (velocity ? model.evaluate(velocity, valuesAt(1)) : momentum);
  });
  const kinetic = total(squares) / (2 * a ** 6);
  const ofFields = kinetic + (Math.abs(potential) > Math.abs(nudged - potential) ? Math.abs(potential) : 0);
  const ofFluids = expansion.radiation / a ** 4 + expansion.matter / a ** 3;
  return {
    name: ofFields ? 'homogeneous fields' : 'fluids',
    energy: ofFields || ofFluids,
    whole: ofFields + ofFluids,
    mass: largestMass(fields.map(({ curvature }) => model.evaluate(curvature, valuesAt(1)))),
  };
}

function slipOfUnits({ mass }: Backdrop, { model: { units } }: HealthServices): string {
  const hint = mass > 0 ? `, and the largest mass is ${formatNumber(mass * units.frequency, 2)}` : '';
  return `This is usually a slip in the units: lengths are in units of 1/model.units.frequency, which is ${formatNumber(units.frequency, 2)}${hint}.`;
}

/**
 * A user's spectrum may be meant to outweigh the homogeneous fields. So it counts as a slip only where the quantum vacuum
 * of its modes would do so too, in a box far smaller than any length that the physics has.
 */
async function examineSpectrum(
  { curvatures, otherMasses }: Reading,
  backdrop: Backdrop,
  services: HealthServices,
): Promise<string | undefined> {
  const { model, mesh, background, energies } = services;
  const { expansion, mu } = model;
  const entries = initialEntries(services).filter(({ spectrum }) => spectrum !== undefined);
  const asVacuum = entries.map((entry) => ({ ...entry, spectrum: undefined }));
  if (!(zeroPointOf(services, asVacuum).energy >= RIVALS * backdrop.energy)) return undefined;

  const mass = largestMass([...curvatures, ...otherMasses]);
  const hubble = expansion.type === 'none' ? 0 : (expansion.hubble ?? Math.sqrt(backdrop.whole / 3) / mu);
  const longest = (2 * Math.PI) / (background.scaleFactor * Math.max(...mesh.axes.map((axis) => mesh.length[axis])));
  if (!(mass > 0 && longest > TINY_BOX * Math.max(mass, hubble))) return undefined;

  // Waves so far above their mass hold as much kinetic energy as gradient energy.
  const ratio = (2 * total((await energies.measure()).gradient)) / backdrop.energy;
  if (!(ratio >= RIVALS)) return undefined;
  return `the fluctuations of the "spectrum" hold ${formatNumber(ratio, 2)} times the energy of the ${backdrop.name}, and the box's lowest wavenumber is ${formatNumber(longest / mass, 2)} times the largest mass. ${slipOfUnits(backdrop, services)}`;
}

/** At the start, compares the energy of the fluctuations that `vacuum` has drawn with their backdrop's. */
export async function examineVacuum(
  reading: Reading,
  probe: Probe,
  services: HealthServices,
): Promise<string | undefined> {
  const zeroPoint = zeroPointOf(services);
  if (!isAlone(services)) {
    const drawn = total(weighted(reading.gradients, await probe.gradientWeights(reading))) / zeroPoint.gradient;
    if (!(drawn < FOREIGN && drawn > 1 / FOREIGN)) return undefined;
  }
  const backdrop = backdropOf(await homogeneousPart(reading, probe, services), services);
  if (!(backdrop.energy > 0)) return undefined;
  const ratio = zeroPoint.energy / backdrop.energy;
  if (!(ratio >= RIVALS)) return isAlone(services) ? examineSpectrum(reading, backdrop, services) : undefined;
  return `the vacuum's fluctuations hold ${formatNumber(ratio, 2)} times the energy of the ${backdrop.name}, and evolve as if they were classical waves. ${slipOfUnits(backdrop, services)} If the units are right, give the vacuum a cutoff: its energy goes as the third or fourth power of its highest k, now ${formatNumber(zeroPoint.highest, 2)}.`;
}
