/** The variance goes as 1/ω, so a mode that happens to lie where ω² changes sign would outweigh all the others. */
const LEAST_FREQUENCY_OVER_K = 1 / 4;

/** The ω² that a mode is drawn with: k² + m², but k² where that is not positive, and never below the floor. */
export function frequencySquared(k2: number, massSquared: number): number {
  return k2 + massSquared > 0 ? Math.max(k2 + massSquared, LEAST_FREQUENCY_OVER_K ** 2 * k2) : k2;
}
