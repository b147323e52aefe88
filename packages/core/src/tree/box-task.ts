import { playerOf } from '../cpu/sweep-task.js';
import type { SweepArguments } from '../cpu/sweep-task.js';
import type { Share } from '../parallel/thread-protocol.js';
import { playing } from './tape-job.js';
import type { Tapes } from './tape-job.js';

export type BoxArguments = Pick<SweepArguments, 'code' | 'arrays' | 'numbers' | 'scratch'>;

export function boxTask(args: BoxArguments & Tapes): (share: Share) => void {
  return playing(args, playerOf({ ...args, results: args.arena }));
}
boxTask.module = import.meta.url;
