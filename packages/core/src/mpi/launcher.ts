export interface Launch {
  readonly rank: number;
  /** Not every launcher tells it. */
  readonly size: number | undefined;
  /** The family of libraries that most likely belongs to the launcher. */
  readonly family: 'openmpi' | 'mpich';
}

const LAUNCHERS = [
  { rank: 'OMPI_COMM_WORLD_RANK', size: 'OMPI_COMM_WORLD_SIZE', family: 'openmpi' },
  // Hydra (MPICH, Intel MPI, MVAPICH), and srun --mpi=pmi2.
  { rank: 'PMI_RANK', size: 'PMI_SIZE', family: 'mpich' },
  { rank: 'PALS_RANKID', size: undefined, family: 'mpich' },
  { rank: 'PMIX_RANK', size: 'SLURM_STEP_NUM_TASKS', family: 'openmpi' },
] as const;

/** How this process was launched, if as one of several ranks. With `VIOLA_MPI=none` it is alone whatever started it. */
export function detectLaunch(env: NodeJS.ProcessEnv = process.env): Launch | undefined {
  if (env.VIOLA_MPI === 'none') return undefined;
  const launcher = LAUNCHERS.find(({ rank }) => env[rank] !== undefined);
  // A batch script has SLURM_PROCID too, but only the tasks of srun have a step's count.
  const count = (launcher?.size && env[launcher.size]) ?? env.SLURM_STEP_NUM_TASKS;
  const size = count ? Number(count) : undefined;
  if (size === 1 || (!launcher && size === undefined)) return undefined;
  return { rank: Number(env[launcher?.rank ?? 'SLURM_PROCID'] ?? 0), size, family: launcher?.family ?? 'mpich' };
}
