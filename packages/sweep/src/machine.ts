import { availableParallelism } from 'node:os';
import { memoryAvailable } from '@viola-sim/core/parallel/memory';
import type { Share } from './pool.js';

/** What a member's process takes besides its lattice. */
const PROCESS_BYTES = 200e6;

/** By default, a member to a core, as far as the memory allows; the cores that are left become threads. */
export function shareMachine({ jobs, threads }: Partial<Share>, members: number, latticeBytes: number): Share {
  const cores = availableParallelism();
  const fitting = Math.floor(Math.min(cores / (threads ?? 1), memoryAvailable() / (latticeBytes + PROCESS_BYTES)));
  const chosen = Math.max(1, Math.min(members, jobs ?? fitting));
  return { jobs: chosen, threads: threads ?? Math.max(1, Math.floor(cores / chosen)) };
}
