export const sum = (values) => values.reduce((total, value) => total + value, 0);
export const mean = (values) => sum(values) / values.length;
export const largest = (items, size) => items.reduce((best, item) => (size(item) > size(best) ? item : best));

/** The least-squares polynomial through [x, y] points, as its coefficients from the constant up. */
export function polynomial(points, degree) {
  if (points.length <= degree) throw new Error(`A fit of degree ${degree} needs more than ${points.length} points.`);
  const powers = Array.from({ length: degree + 1 }, (_, power) => power);
  let rows = powers.map((i) => [
    ...powers.map((j) => sum(points.map(([x]) => x ** (i + j)))),
    sum(points.map(([x, y]) => y * x ** i)),
  ]);
  // The normal equations are positive definite, so elimination needs no pivoting.
  for (const i of powers) {
    const unit = rows[i].map((entry) => entry / rows[i][i]);
    rows = rows.map((row, j) => (j === i ? unit : row.map((entry, k) => entry - row[i] * unit[k])));
  }
  return rows.map((row) => row.at(-1));
}

export const slope = (points) => polynomial(points, 1)[1];

/** The p of y ∝ xᵖ. */
export const exponent = (points) => slope(points.map((point) => point.map(Math.log)));

/** The top of the parabola through the highest point and its two neighbours, or that point if it is at an end. */
export function peak(points) {
  const highest = largest(points, ([, y]) => y);
  const index = points.indexOf(highest);
  if (index === 0 || index === points.length - 1) return highest;
  const around = points.slice(index - 1, index + 2).map(([x, y]) => [x - highest[0], y]);
  const [c, b, a] = polynomial(around, 2);
  return [highest[0] - b / (2 * a), c - b ** 2 / (4 * a)];
}

/** Means of `count` neighbouring points at a time. */
export function smoothed(points, count) {
  return Array.from({ length: Math.floor(points.length / count) }, (_, index) => {
    const block = points.slice(index * count, (index + 1) * count);
    return [0, 1].map((axis) => mean(block.map((point) => point[axis])));
  });
}

export const sampled = (from, to, count, curve) =>
  Array.from({ length: count }, (_, index) => from + ((to - from) * index) / (count - 1)).map((x) => [x, curve(x)]);
