import { RunError } from '../base/errors.js';
import { finiteTask } from '../mesh/finite-task.js';
import { sharedArray } from '../parallel/memory.js';
import type { Core } from './core-services.js';

const CYCLES_BETWEEN_CHECKS = 100;

/** Ends a run in which a field has turned non-finite, before any output or checkpoint can store it. */
export class FiniteCheck {
  private readonly core: Core;
  private readonly names: readonly string[];
  private lastCycle: number;
  private lastTime: number;

  /** `names` are the fields that methods may write. A holder watches its own. */
  constructor(core: Core, names: readonly string[]) {
    this.core = core;
    this.names = [...new Set(names)];
    ({ cycle: this.lastCycle, time: this.lastTime } = core.clock);
  }

  get isDue(): boolean {
    return this.core.clock.cycle >= this.lastCycle + CYCLES_BETWEEN_CHECKS;
  }

  run(): void {
    const { fields, threads, communicator, mesh, clock } = this.core;
    const names = this.names.filter((name) => !fields.holderOf(name));
    if (names.length > 0) {
      const broken = sharedArray(names.length, 64);
      threads.run(
        finiteTask,
        { arrays: names.map((name) => fields.array(name)), broken },
        mesh.block.size[1] * mesh.block.size[2],
      );
      communicator.allReduce(broken, 'max');
      const culprits = names.filter((_, index) => broken[index] > 0).join(' and the field ');
      if (culprits)
        throw new RunError(
          `The field ${culprits} turned non-finite between time ${this.lastTime} and ${clock.time}. The tables keep every row so far.`,
        );
    }
    ({ cycle: this.lastCycle, time: this.lastTime } = clock);
  }
}
