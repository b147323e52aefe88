import { availableParallelism, hostname } from 'node:os';
import { cgroupFolders } from './cgroups.js';
import type { Communicator } from './communicator.js';
import { readSystemFile } from './system.js';

/** The CPUs that one rank may run on, by the system's numbers. */
export interface Binding {
  readonly host: string;
  readonly cpus: readonly number[];
}

/** Reads Linux's lists, such as 0-3,8. */
export function cpuList(text: string): number[] {
  return [...text.matchAll(/(\d+)(?:-(\d+))?/g)].flatMap(([, first, last = first]) =>
    Array.from({ length: Number(last) - Number(first) + 1 }, (_, index) => Number(first) + index),
  );
}

function ownCpus(): number[] {
  const allowed = cpuList(/^Cpus_allowed_list:(.*)/m.exec(readSystemFile('/proc/self/status'))?.[1] ?? '');
  const online = new Set(cpuList(readSystemFile('/sys/devices/system/cpu/online')));
  const cpus = allowed.filter((cpu) => online.has(cpu));
  return cpus.length > 0 ? cpus : cpuList(`0-${availableParallelism() - 1}`);
}

/** The CPUs of this machine that the job was given. Empty where that is not known. */
function cpusOfJob(): number[] {
  const lists = cgroupFolders('cpuset').flatMap((folder) => [
    `${folder}/cpuset.cpus.effective`,
    `${folder}/cpuset.effective_cpus`,
  ]);
  const cpus = cpuList([...lists, '/sys/devices/system/cpu/online'].map(readSystemFile).find(Boolean) ?? '');
  // Without cgroups, nothing tells which of a shared node's CPUs belong to other jobs.
  return Number(process.env.SLURM_CPUS_ON_NODE) < cpus.length ? [] : cpus;
}

/** The same for the hardware threads of one core. */
function coreOf(cpu: number): string {
  return readSystemFile(`/sys/devices/system/cpu/cpu${cpu}/topology/thread_siblings_list`) || String(cpu);
}

/** Each CPU is divided among the ranks that may run on it, whether they are bound to cores, to sockets or not at all. */
export function shareOf(own: Binding, all: readonly Binding[]): number {
  const users = new Map<number, number>();
  for (const { host, cpus } of all)
    if (host === own.host) for (const cpu of cpus) users.set(cpu, (users.get(cpu) ?? 0) + 1);
  const share = own.cpus.reduce((total, cpu) => total + 1 / (users.get(cpu) ?? 1), 0);
  return Math.max(1, Math.floor(share + 1e-9));
}

/**
 * The threads that this rank can keep busy, and, where a launcher's binding leaves cores of this machine to no rank, a
 * line that says so. Every rank must call.
 */
export function coresOfRank(communicator: Communicator): { cores: number; idle?: string } {
  const own = { host: hostname(), cpus: ownCpus() };
  const all = communicator.allGather(own);
  const cores = Math.min(availableParallelism(), shareOf(own, all));
  const bound = new Set(all.flatMap(({ host, cpus }) => (host === own.host ? cpus : [])));
  const given = cpusOfJob();
  if (given.every((cpu) => bound.has(cpu))) return { cores };
  const [used, present] = [[...bound], given].map((cpus) => new Set(cpus.map(coreOf)).size);
  if (used >= present) return { cores };
  const idle = `Cores: this run is bound to ${used} of the ${present} on ${own.host}, which leaves the others idle. To use them, give mpirun --bind-to none, or srun --cpus-per-task.`;
  return { cores, idle };
}
