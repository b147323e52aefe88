import { withSpectra } from './footprint.js';
import { median } from './measure.js';
import { configOf } from './problem.js';
import { LAUNCHER, runChild, runScript } from './processes.js';
import { LOOKAHEAD } from './sweep.js';
import { percent, rounded, table } from './table.js';

const SIZE = 256;

export function benchRanks(): void {
  if (!LAUNCHER) {
    console.log('\nThe MPI rows are left out: there is no mpirun.');
    return;
  }
  const task = { config: configOf({ size: SIZE }), cycles: LOOKAHEAD, bursts: 9 };
  const rounds = Array.from({ length: 5 }, () => [
    runChild({ ...task, threads: 2 }),
    runChild({ ...task, threads: 1 }, 2),
  ]);
  const [threaded, ranked] = [0, 1].map(
    (index) => SIZE ** 3 / median(rounds.map((round) => round[index].secondsPerCycle)),
  );
  const speed = table('Ranks against threads at 256³', ['Layout', 'Million sites a second', 'Share']);
  speed('1 rank of 2 threads', rounded(threaded / 1e6), '');
  speed('2 ranks of 1 thread', rounded(ranked / 1e6), percent(ranked / threaded));

  const memory = table('Peak memory per rank at 256³, with `spectra`', [
    'Ranks',
    'Peak, MB',
    'Fixed cost (the peak at 16³), MB',
    'The rest, MB',
    'The rest × ranks, MB',
  ]);
  for (const ranks of [1, 2, 4, 8]) {
    const [peak, fixed] = [SIZE, 16].map(
      (size) => runChild({ config: withSpectra(size), threads: 1, cycles: 1, bursts: 1 }, ranks).peakMemory / 1e6,
    );
    memory(ranks, ...[peak, fixed, peak - fixed, (peak - fixed) * ranks].map(Math.round));
  }

  const { reduce, bandwidth } = runScript<{ reduce: number; bandwidth: number }>('messages.js', 2048 ** 2, 2);
  console.log(
    `\nBetween two ranks, adding up 2048 plane sums takes ${rounded(1e6 * reduce, 2)} µs, and planes of 2048² move at ${rounded(bandwidth / 1e9, 2)} GB/s each way.`,
  );
}
