/** The classical fourth-order method, from `from` to `to`: it shares nothing with the integrators under test. */
export function rungeKutta(
  rate: (x: number, y: number[]) => number[],
  start: number[],
  [from, to]: number[],
  steps: number,
) {
  const h = (to - from) / steps;
  const along = (y: number[], slope: number[], by: number) => y.map((value, index) => value + by * slope[index]);
  let y = start;
  for (let step = 0; step < steps; step++) {
    const x = from + step * h;
    const k1 = rate(x, y);
    const k2 = rate(x + h / 2, along(y, k1, h / 2));
    const k3 = rate(x + h / 2, along(y, k2, h / 2));
    const k4 = rate(x + h, along(y, k3, h));
    y = y.map((value, index) => value + (h / 6) * (k1[index] + 2 * k2[index] + 2 * k3[index] + k4[index]));
  }
  return y;
}
