import { field, subtract } from '@viola-sim/kernels/formula/expr';
import { RunError } from '../base/errors.js';
import type { Kernel } from '../engine/kernels.js';
import { finiteTask } from '../mesh/finite-task.js';
import { sharedArray } from '../parallel/memory.js';
import type { Core } from './core-services.js';

const CYCLES_BETWEEN_CHECKS = 100;

/** Ends a run in which a field has turned non-finite, before any output or checkpoint can store it. */
export class FiniteCheck {
  private readonly core: Core;
  private readonly names: readonly string[];
  private readonly kernels = new Map<string, Kernel>();
  private lastCycle: number;
  private lastTime: number;

  /** `names` are the fields that methods may write. A plugin that holds fields watches its own. */
  constructor(core: Core, names: readonly string[]) {
    this.core = core;
    this.names = [...new Set(names)];
    ({ cycle: this.lastCycle, time: this.lastTime } = core.clock);
  }

  get isDue(): boolean {
    return this.core.clock.cycle >= this.lastCycle + CYCLES_BETWEEN_CHECKS;
  }

  async run(): Promise<void> {
    const { fields, engine, refined, clock } = this.core;
    const names = this.names.filter((name) => !fields.stored(name).isWatched);
    const holder = refined?.memory ?? engine.gpu;
    const culprits = [
      ...this.brokenOnHost(names.filter((name) => !fields.holderOf(name))),
      ...(await this.brokenElsewhere(names.filter((name) => holder && fields.holderOf(name) === holder))),
    ];
    if (culprits.length > 0)
      throw new RunError(
        `The field ${culprits.join(' and the field ')} turned non-finite between time ${this.lastTime} and ${clock.time}. The tables keep every row so far.`,
      );
    ({ cycle: this.lastCycle, time: this.lastTime } = clock);
  }

  /** A task, which spares a short run the compiling of a kernel. */
  private brokenOnHost(names: readonly string[]): string[] {
    const { fields, threads, communicator, mesh } = this.core;
    if (names.length === 0) return [];
    const broken = sharedArray(names.length, 64);
    const arrays = names.map((name) => fields.array(name));
    threads.run(finiteTask, { arrays, broken }, mesh.block.size[1] * mesh.block.size[2]);
    communicator.allReduce(broken, 'max');
    return names.filter((_, index) => broken[index] > 0);
  }

  private async brokenElsewhere(names: readonly string[]): Promise<string[]> {
    if (names.length === 0) return [];
    // A finite number less itself is zero, and any other NaN.
    const means = names.map((name) => subtract(field(name), field(name)));
    const kernel = this.kernels.get(names.join()) ?? this.core.kernels().compile({ means, precision: 64 });
    this.kernels.set(names.join(), kernel);
    const totals = await kernel.measure();
    return names.filter((_, index) => totals[index] !== 0);
  }
}
