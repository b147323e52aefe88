import type { Communicator } from '@viola-sim/core';
import { detectLaunch } from '@viola-sim/core/mpi/launcher';
import type { Launch } from '@viola-sim/core/mpi/launcher';
import { MpiCommunicator } from '@viola-sim/core/mpi/mpi-communicator';
import { singleProcess } from '@viola-sim/core/parallel/communicator';

/** The processes that run a command together. MPI starts only once the command line has been read, and needs it. */
export class World {
  /** Commands are given this beforehand. It stands for a single process until `start`. */
  readonly communicator: Communicator = { ...singleProcess };
  mpi: MpiCommunicator | undefined;
  private readonly launch: Launch | undefined;

  constructor(isCollective: boolean) {
    this.launch = isCollective ? detectLaunch() : undefined;
  }

  get rank(): number {
    return this.launch?.rank ?? 0;
  }

  /** Another rank says what all would say. */
  get isQuiet(): boolean {
    return this.rank > 0;
  }

  start(): void {
    if (!this.launch) return;
    const mpi = (this.mpi = new MpiCommunicator(this.launch));
    Object.assign(this.communicator, {
      rank: mpi.rank,
      size: mpi.size,
      localSize: mpi.localSize,
      allReduce: mpi.allReduce.bind(mpi),
      allGather: mpi.allGather.bind(mpi),
      exchange: mpi.exchange.bind(mpi),
    } satisfies Communicator);
  }
}
