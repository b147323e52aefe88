// Weights along one axis. A new value is the site's own plus weighted differences, so that a uniform field keeps its bits.

/** From the site at the offset `first` on. They add up to 1. */
export interface Weights {
  readonly first: number;
  readonly values: readonly number[];
}

/** Takes `outer` lines of `count` values, each of which is a run of `inner` numbers. */
export type AxisPass = (from: Float64Array, to: Float64Array, inner: number, outer: number, count: number) => void;

/** How far weights reach beyond the `own` sites that they are centred on. */
export function reachOf({ first, values }: Weights, own: 1 | 2): number {
  return Math.max(0, -first, first + values.length - own);
}

function weighted({ first, values }: Weights, from: Float64Array, site: number, step: number): number {
  let sum = 0;
  for (let tap = 0; tap < values.length; tap++) sum += values[tap] * (from[site + (first + tap) * step] - from[site]);
  return from[site] + sum;
}

/** The lower child's weights are the upper one's mirror image. */
export function refiner(weights: Weights, reach: number): AxisPass {
  const five = Float64Array.from([-2, -1, 1, 2], (offset) => weights.values[offset - weights.first] ?? 0);
  return (from, to, inner, outer, count) => {
    const [w0, w1, w2, w3] = five;
    for (let line = 0, target = 0; line < outer; line++) {
      for (let parent = reach; parent < count - reach; parent++, target += inner) {
        for (let site = (line * count + parent) * inner, end = site + inner; site < end; site++, target++) {
          if (reach !== 2) {
            to[target] = weighted(weights, from, site, -inner);
            to[target + inner] = weighted(weights, from, site, inner);
            continue;
          }
          const own = from[site];
          const a = from[site - 2 * inner] - own;
          const b = from[site - inner] - own;
          const c = from[site + inner] - own;
          const d = from[site + 2 * inner] - own;
          to[target] = own + (w0 * d + w1 * c + w2 * b + w3 * a);
          to[target + inner] = own + (w0 * a + w1 * b + w2 * c + w3 * d);
        }
      }
    }
  };
}

export function coarsener(weights: Weights, reach: number): AxisPass {
  return (from, to, inner, outer, count) => {
    for (let line = 0, target = 0; line < outer; line++) {
      for (let child = reach; child < count - reach; child += 2) {
        for (let site = (line * count + child) * inner, end = site + inner; site < end; site++)
          to[target++] = weighted(weights, from, site, inner);
      }
    }
  };
}
