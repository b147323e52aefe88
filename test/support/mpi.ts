import { start, VIOLA } from './command.js';
import { lacks, works } from './parts.js';

/** VIOLA_TEST_LAUNCHER=mpiexec.mpich runs the same tests under MPICH. */
const LAUNCHER =
  process.env.VIOLA_TEST_LAUNCHER ?? (works('mpirun.openmpi', '--version') ? 'mpirun.openmpi' : 'mpirun');
const OPEN_MPI = {
  OMPI_ALLOW_RUN_AS_ROOT: '1',
  OMPI_ALLOW_RUN_AS_ROOT_CONFIRM: '1',
  OMPI_MCA_rmaps_base_oversubscribe: '1',
  PRTE_MCA_rmaps_default_mapping_policy: ':oversubscribe',
  OMPI_MCA_mpi_yield_when_idle: '1',
  OMPI_MCA_hwloc_base_binding_policy: 'none',
  // All ranks are on this machine.
  OMPI_MCA_pml: 'ob1',
  OMPI_MCA_btl: 'self,vader',
  OMPI_MCA_oob_tcp_if_include: 'lo',
};

export const lacksMpi = () => lacks('an MPI launcher', works(LAUNCHER, '--version'));

export function startRanks(
  ranks: number,
  args: string[],
  { cwd, env = {}, script = VIOLA }: { cwd?: string; env?: Record<string, string>; script?: string } = {},
) {
  return start(LAUNCHER, ['-n', String(ranks), process.execPath, script, ...args], {
    cwd,
    env: { ...OPEN_MPI, ...env },
  });
}
