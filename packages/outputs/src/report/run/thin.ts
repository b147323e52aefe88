/**
 * Of each stretch of items, those at which a measure is least, greatest or first not finite; and the two ends.
 * Unlike every nth item, these keep each spike and the envelope of each oscillation.
 */
export function extremesOf<T>(
  items: readonly T[],
  stretchOf: (item: T) => number,
  measures: readonly ((item: T) => number)[],
): T[] {
  const chosen = new Set([0, items.length - 1]);
  for (let first = 0, end = 0; first < items.length; first = end) {
    const stretch = stretchOf(items[first]);
    do end++;
    while (end < items.length && stretchOf(items[end]) === stretch);
    for (const measure of measures) {
      let [least, greatest, leastAt, greatestAt, gapAt] = [Infinity, -Infinity, -1, -1, -1];
      for (let at = first; at < end; at++) {
        const value = measure(items[at]);
        if (!Number.isFinite(value)) {
          if (gapAt < 0) gapAt = at;
          continue;
        }
        if (value < least) [least, leastAt] = [value, at];
        if (value > greatest) [greatest, greatestAt] = [value, at];
      }
      chosen.add(leastAt).add(greatestAt).add(gapAt);
    }
  }
  return items.filter((_, index) => chosen.has(index));
}

/** A power of two, so that the stretches of a later pass hold whole stretches of an earlier one. */
export function stretchWidth(rows: number, stretches: number): number {
  return 2 ** Math.ceil(Math.log2(rows / stretches));
}

/** About `most` of these rows or fewer, chosen so that the curve of `measure` looks the same. */
export function thinned<T extends { readonly index: number }>(
  rows: readonly T[],
  most: number,
  measure: (row: T) => number,
  earlierWidth = 1,
): readonly T[] {
  if (rows.length <= most) return rows;
  const width = Math.max(earlierWidth, stretchWidth(rows[rows.length - 1].index - rows[0].index + 1, most / 2));
  return extremesOf(rows, ({ index }) => Math.floor(index / width), [measure]);
}
