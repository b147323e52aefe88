// Fourier interpolation between two periodic lattices in one box.
import type { Axis } from '@viola-sim/kernels/formula/expr';
import type { FieldArray } from '../mesh/field-array.js';
import type { Communicator } from '../parallel/communicator.js';
import { sharedArray } from '../parallel/memory.js';
import { split } from '../parallel/thread-protocol.js';
import type { Fourier } from './fourier.js';
import { forEachMode } from './modes.js';
import type { Modes } from './modes.js';

/**
 * Where the source has a mode of the target's, and the factor and angle that it takes. Sites lie at the cells' centres,
 * and the source's Nyquist mode is shared between ±n. A coarser target drops its own.
 */
function counterpart(n: number, from: number, to: number): { index: number; share: number; angle: number } | undefined {
  if (from !== to && (2 * Math.abs(n) > from || 2 * Math.abs(n) >= to)) return undefined;
  return {
    index: (n + from) % from,
    share: from !== to && 2 * Math.abs(n) === from ? 0.5 : 1,
    angle: Math.PI * n * (1 / to - 1 / from),
  };
}

function varianceOf(fourier: Fourier, spectrum: Float64Array): number {
  const { modes } = fourier;
  const sums = new Float64Array(modes.slices);
  for (let slice = 0; slice < modes.slices; slice++) {
    forEachMode(modes, slice, (at, ix, iy, iz) => {
      if (modes.waveNumbers[0][ix] || modes.waveNumbers[1][iy] || iz)
        sums[slice] += modes.weights[ix] * (spectrum[at] ** 2 + spectrum[at + 1] ** 2);
    });
  }
  return fourier.sumSlices(sums, 1)[0];
}

/** One slice at a time goes from the rank that has it to the rank that needs it. */
function carry(source: Float64Array, from: Modes, target: Float64Array, to: Modes, communicator: Communicator): void {
  const { rank, size: ranks } = communicator;
  const { sliceAxis } = to;
  const along = (1 - sliceAxis) as Axis;
  const { length } = from.waveNumbers[along];
  const [sent, received] = [0, 1].map(() => sharedArray(2 * length * from.size[2], 64));
  const tables = to.waveNumbers.map((numbers, axis) =>
    Array.from(numbers, (n) => counterpart(n, from.size[axis], to.size[axis])),
  );
  const ownerOf = (slice: number, { allSlices }: Modes): number =>
    Array.from({ length: ranks }, (_, other) => split(allSlices, ranks, other)).findIndex(({ end }) => slice < end);
  target.fill(0);
  for (let slice = 0; slice < to.allSlices; slice++) {
    const sites = to.size[sliceAxis];
    const stored = counterpart(2 * slice <= sites ? slice : slice - sites, from.size[sliceAxis], sites)?.index;
    if (stored === undefined) continue;
    const [sender, receiver] = [ownerOf(stored, from), ownerOf(slice, to)];
    let next = 0;
    if (rank === sender)
      forEachMode(
        from,
        stored - from.firstSlice,
        (at) => ([sent[next++], sent[next++]] = [source[at], source[at + 1]]),
      );
    communicator.exchange(
      rank === sender ? [{ rank: receiver, tag: 0, data: sent }] : [],
      rank === receiver ? [{ rank: sender, tag: 0, data: received }] : [],
    )();
    if (rank !== receiver) continue;
    forEachMode(to, slice - to.firstSlice, (at, ix, iy, iz) => {
      const [x, y, z] = [tables[0][ix], tables[1][iy], tables[2][iz]];
      if (!x || !y || !z) return;
      const place = 2 * (z.index * length + (along === 0 ? x : y).index);
      const [share, angle] = [x.share * y.share * z.share, x.angle + y.angle + z.angle];
      const [cosine, sine] = [share * Math.cos(angle), share * Math.sin(angle)];
      target[at] = cosine * received[place] - sine * received[place + 1];
      target[at + 1] = sine * received[place] + cosine * received[place + 1];
    });
  }
}

interface Side {
  readonly array: FieldArray;
  readonly fourier: Fourier;
}

/** Fills the target. Returns the share of the source's variance that lies in the modes which the target lacks. */
export function resample(source: Side, target: Side, communicator: Communicator): Promise<number> {
  return source.fourier.withSpectra(1, ([from]) =>
    target.fourier.withSpectra(1, ([to]) => {
      source.fourier.forward(source.array, from);
      carry(from, source.fourier.modes, to, target.fourier.modes, communicator);
      const isCoarser = target.fourier.modes.size.some((sites, axis) => sites < source.fourier.modes.size[axis]);
      const lost = isCoarser ? 1 - varianceOf(target.fourier, to) / varianceOf(source.fourier, from) : 0;
      target.array.data.fill(0);
      target.fourier.addInverse(to, [{ array: target.array }]);
      return Math.max(0, lost || 0);
    }),
  );
}
