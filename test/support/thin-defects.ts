// The radius of a thin wall or string that starts at rest, where the scalar's mass and vacuum value are 1.

/** A sphere keeps γR², so R″ = −2R³/R₀⁴. */
export function thinWall(first: number, time: number) {
  let [radius, speed] = [first, 0];
  for (let now = 0; now < time; now += 1e-3) radius += 1e-3 * (speed -= (2e-3 * radius ** 3) / first ** 4);
  return radius;
}

const STEP = 0.05;
const ANGLES = 100;

/**
 * A ring of global string obeys μ·(γRR′)′ = −μ/γ − 2πR·u, where u is the slope of the phase through it: the Nambu–Goto
 * equation with the retarded force of its own Goldstone field. That field is smoothed over δ, and μ is the rest of
 * Roberts and Grant's static energy, 2π²R·(ln(8R/√2) − 1.615). `outer` is a further, constant slope.
 */
export function thinRing(first: number, time: number, outer = 0, delta = 3) {
  const mu = Math.PI * (Math.log(delta / Math.SQRT2) + 0.385);
  const [radii, speeds] = [[first], [0]];
  const past = (values: number[], then: number) => {
    const place = Math.max(0, then / STEP);
    const below = Math.min(Math.floor(place), values.length - 1);
    return values[below] + (place - below) * ((values[below + 1] ?? values[below]) - values[below]);
  };
  /** The retarded potentials of the ring's speed, and of its outward normal. */
  function potentials(now: number, rho: number) {
    let [ofSpeed, ofNormal] = [0, 0];
    for (let index = 0; index < ANGLES; index++) {
      const cosine = Math.cos((Math.PI * (index + 0.5)) / ANGLES);
      let [delay, radius, speed, doppler] = [delta, 0, 0, 1];
      for (let round = 0; round < 8; round++) {
        [radius, speed] = [past(radii, now - delay), past(speeds, now - delay)];
        const distance = Math.sqrt(radius ** 2 + rho ** 2 - 2 * radius * rho * cosine + delta ** 2);
        doppler = 1 + (speed * (radius - rho * cosine)) / distance;
        delay += (distance - delay) / doppler;
      }
      ofSpeed += (radius * speed) / (ANGLES * delay * doppler);
      ofNormal += (radius * cosine) / (ANGLES * delay * doppler);
    }
    return [ofSpeed, rho * ofNormal];
  }
  let momentum = 0;
  for (let step = 0; step < Math.round(time / STEP); step++) {
    const [now, radius, h] = [step * STEP, radii[step], 0.2];
    const rate = potentials(now + h, radius)[0] - potentials(now - h, radius)[0];
    const spread = (potentials(now, radius + h)[1] - potentials(now, radius - h)[1]) / radius;
    const slope = (Math.PI * (rate + spread)) / (2 * h) + outer;
    momentum -= STEP * (Math.sqrt(1 - speeds[step] ** 2) + (2 * Math.PI * radius * slope) / mu);
    speeds.push(momentum / Math.hypot(momentum, radius));
    radii.push(radius + STEP * speeds[step + 1]);
  }
  return radii.at(-1) as number;
}
