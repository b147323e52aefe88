/**
 * A prescribed background, a time after it had this a and H. With H ∝ a^(−3(1+w)/2), a^γ
 * grows linearly, for γ = 3(1 + w)/2 − α.
 */
export function afterPowerLaw(
  { w, alpha }: { w: number; alpha: number },
  start: { readonly scaleFactor: number; readonly hubble: number },
  time: number,
): { scaleFactor: number; hubble: number } {
  const decay = 1.5 * (1 + w);
  const gamma = decay - alpha;
  const linear = start.hubble * start.scaleFactor ** alpha * time;
  const efolds = gamma === 0 ? linear : Math.log1p(gamma * linear) / gamma;
  return { scaleFactor: start.scaleFactor * Math.exp(efolds), hubble: start.hubble * Math.exp(-decay * efolds) };
}
