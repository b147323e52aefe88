export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[Math.floor((sorted.length - 1) / 2)] + sorted[Math.floor(sorted.length / 2)]) / 2;
}

export async function secondsFor(action: () => unknown): Promise<number> {
  const start = performance.now();
  await action();
  return (performance.now() - start) / 1000;
}

/** Something whose cost is the time of `count` repetitions. */
export type Work = (count: number) => unknown;

const BURST_SECONDS = 0.12;

/**
 * Seconds per repetition of each piece of work: the median of bursts taken in turn, so that a machine whose speed
 * drifts affects all alike.
 */
export async function inTurn(works: readonly Work[], rounds = 9): Promise<number[]> {
  const counts: number[] = [];
  for (const work of works) {
    await work(1);
    let count = 1;
    while ((await secondsFor(() => work(count))) < BURST_SECONDS / 2) count *= 2;
    counts.push(count);
  }
  const samples = works.map((): number[] => []);
  for (let round = 0; round < rounds; round++) {
    for (const [index, work] of works.entries())
      samples[index].push((await secondsFor(() => work(counts[index]))) / counts[index]);
  }
  return samples.map(median);
}

/**
 * How many times as long the second piece of work takes as the first: the median over pairs of the shortest bursts. That
 * tells two nearly equal costs apart where the machine's speed changes within a second.
 */
export async function pairedRatio(first: Work, second: Work, seconds = 2.5): Promise<{ ratio: number; first: number }> {
  const pairs: [number, number][] = [];
  for (const work of [first, second]) await work(2);
  for (let spent = 0; spent < seconds || pairs.length < 5; spent += pairs[0][0] + pairs[0][1])
    pairs.unshift([await secondsFor(() => first(1)), await secondsFor(() => second(1))]);
  return { ratio: median(pairs.map(([a, b]) => b / a)), first: median(pairs.map(([a]) => a)) };
}

export interface Compared {
  readonly first: number;
  readonly second: number;
  /** Of the second over the first, in one round. */
  readonly ratio: number;
}

/** The medians of two measurements that are taken in turn. */
export async function compared(
  first: () => number | Promise<number>,
  second: () => number | Promise<number>,
  rounds: number,
): Promise<Compared> {
  const pairs: [number, number][] = [];
  for (let round = 0; round < rounds; round++) pairs.push([await first(), await second()]);
  const of = (value: (pair: [number, number]) => number): number => median(pairs.map(value));
  return { first: of(([a]) => a), second: of(([, b]) => b), ratio: of(([a, b]) => b / a) };
}
