import { z } from '@viola-sim/core';

// Energies are in GeV.
const PLANCK_MASS = 2.435323e18;
/** ħ, in GeV·s. */
const HBAR = 6.582119569e-25;
/** 2.7255 K. */
const PHOTON_TEMPERATURE = 2.7255 * 8.617333262e-14;
const PHOTON_DENSITY = (Math.PI ** 2 / 15) * PHOTON_TEMPERATURE ** 4;
/** The critical density for H = 100 km/s/Mpc. */
const CRITICAL_DENSITY = 3 * ((PLANCK_MASS * HBAR * 1e5) / 3.0856775815e22) ** 2;
/** Today's degrees of freedom in entropy: photons, and three neutrinos at (4/11)^(1/3) of their temperature. */
const ENTROPY_DEGREES = 43 / 11;

export const historySchema = z.object({
  degreesOfFreedom: z
    .number()
    .positive()
    .default(106.75)
    .describe('The relativistic degrees of freedom of the thermal plasma when it takes over.'),
  efolds: z.number().min(0).default(0).describe("The e-folds from a row's time until radiation dominates."),
  w: z.number().min(-1).max(1).default(0).describe('The mean equation of state during those e-folds.'),
});

/**
 * What turns a physical wavenumber into today's frequency in Hz, and an energy density into today's h²Ω. They and the
 * universe's `density` are those of the moment of emission, with the reduced Planck mass as the unit.
 */
export function redshiftToToday(
  { degreesOfFreedom, efolds, w }: z.output<typeof historySchema>,
  density: number,
): { frequency: number; energy: number } {
  // (a/a₀)⁴: entropy is conserved from the start of the radiation era on.
  const heating = (degreesOfFreedom / 2) * (ENTROPY_DEGREES / degreesOfFreedom) ** (4 / 3);
  const dilution = (heating * Math.exp((3 * w - 1) * efolds) * PHOTON_DENSITY) / (density * PLANCK_MASS ** 4);
  return {
    frequency: (dilution ** 0.25 * PLANCK_MASS) / (2 * Math.PI * HBAR),
    energy: (dilution * PLANCK_MASS ** 4) / CRITICAL_DENSITY,
  };
}
