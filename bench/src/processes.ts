import { execFileSync, spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';

export interface ChildTask {
  readonly config: Record<string, unknown>;
  readonly threads?: number;
  /** Cycles per burst, and how many bursts to time after the first. */
  readonly cycles: number;
  readonly bursts: number;
}

export interface ChildResult {
  /** Seconds since the process began. */
  readonly firstBurstEnd: number;
  readonly secondsPerCycle: number;
  /** Resident bytes, of the rank that has the most. */
  readonly peakMemory: number;
  readonly lastMemory: number;
  readonly fieldMemory: number;
  readonly ghostShare: number;
}

export const LAUNCHER = ['mpirun.openmpi', 'mpirun'].find((name) => spawnSync(name, ['--version']).status === 0);
export const LAUNCH_ENVIRONMENT = {
  ...process.env,
  OMPI_ALLOW_RUN_AS_ROOT: '1',
  OMPI_ALLOW_RUN_AS_ROOT_CONFIRM: '1',
  OMPI_MCA_rmaps_base_oversubscribe: '1',
};

export function onRanks(ranks: number, command: readonly string[]): string[] {
  if (ranks === 1) return [...command];
  if (!LAUNCHER) throw new Error('This needs mpirun.');
  return [LAUNCHER, '-n', String(ranks), ...command];
}

/** Runs one of the benchmark's own scripts, and returns the JSON that it prints. */
export function runScript<Result>(name: string, argument: unknown, ranks = 1): Result {
  const [command, ...args] = onRanks(ranks, [
    process.execPath,
    fileURLToPath(new URL(name, import.meta.url)),
    JSON.stringify(argument),
  ]);
  return JSON.parse(execFileSync(command, args, { encoding: 'utf8', env: LAUNCH_ENVIRONMENT })) as Result;
}

export function runChild(task: ChildTask, ranks = 1): ChildResult {
  return runScript<ChildResult>('child.js', task, ranks);
}
