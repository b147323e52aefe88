// Run on two ranks: prints the seconds that a small all-reduce takes, and the bytes a second that planes move at.
import { sharedArray } from '@viola-sim/core';
import { detectLaunch, MpiCommunicator } from '@viola-sim/core/host';
import type { Launch } from '@viola-sim/core/host';
import { median, secondsFor } from './measure.js';

const world = new MpiCommunicator(detectLaunch() as Launch);
const planeLength = JSON.parse(process.argv[2]) as number;

async function typical(repeats: number, action: () => void): Promise<number> {
  const times: number[] = [];
  for (let round = 0; round < 9; round++) times.push(await secondsFor(() => Array.from({ length: repeats }, action)));
  return median(times) / repeats;
}

const sums = new Float64Array(Math.sqrt(planeLength));
const [sent, received] = [0, 1].map(() => [
  { rank: 1 - world.rank, tag: 0, data: sharedArray(planeLength, 64).fill(1) },
]);
const reduce = await typical(1000, () => world.allReduce(sums, 'sum'));
const exchange = await typical(4, () => world.exchange(sent, received)());
if (world.rank === 0) console.log(JSON.stringify({ reduce, bandwidth: (8 * planeLength) / exchange }));
world.finalize();
