import type { RunError } from '@viola-sim/core';
import { measureOnce } from '../means.js';
import type { Stepping } from '../steps/stepping.js';
import { potentialNoise, Residual } from './residual.js';
import type { Moment } from './residual.js';
import { bitsInUse } from './services.js';
import type { HealthServices } from './services.js';
import { Watchdog } from './watchdog.js';

/** All the checks of health. A method's hooks call the like-named functions. None changes the trajectory. */
export interface LatticeWatch {
  /** Numbers for the method's loop to keep. It copies them in before a batch, and back after it. */
  readonly numbers: Record<string, number>;
  /**
   * Assignments to them, for the loop's `after`. Where `isCycleStart` is 1, they read the state at that instant:
   * `bStart`, `pStart`, `radiationStart` and `suppliedStart` of the background, the means `kineticStart` (K),
   * `gradientStart` (G) and `potentialStart` (W), the density `othersStart` of all further terms, and the expansion's
   * `work` on the fields in the cycle before. A batch should end once `alarm` is raised.
   * They also give `instantParts`, the sum of the magnitudes of the energy's parts, which lasts for that sweep.
   */
  readonly formulas: readonly Record<string, string>[];
  /** The stability limit now, for a method that has yet to choose its step. */
  longestStep(): Promise<number>;
  start(): Promise<void>;
  /** Makes the checks that are due. Returns the most cycles that the batch may take. */
  beforeBatch(): Promise<number>;
  /** `startOf` gives the start of the batch's last cycle, or of the one so many before it. */
  afterBatch(startOf: (back: number) => Moment): Promise<void>;
  /** For a method with no loop: takes the residual by a sweep of its own. `work` is that since the last such call. */
  measureResidual(work: number): Promise<void>;
  /** `work` is that of the last cycle. */
  finish(work: number): Promise<void>;
  /** The error for a step, ending at `time`, whose sums or background were not finite. */
  blowUp(time: number): Promise<RunError>;
}

export function watchLattice(step: Stepping, services: HealthServices): LatticeWatch {
  const { model, background, energies, kernels, clock } = services;
  const watchdog = new Watchdog(step, services);
  const residual = new Residual('residual', services);

  async function judgeResidual(moment: Moment): Promise<void> {
    if (residual.numbers.alarm === 0) return;
    const [noise] = await measureOnce(kernels, [potentialNoise(model, bitsInUse(services))]);
    residual.report(background, noise, moment);
  }

  let update: ReturnType<Residual['onHost']> | undefined;
  async function measureResidual(work: number): Promise<void> {
    (update ??= residual.onHost())(background, await energies.measure(), work);
    await judgeResidual({ cycle: clock.cycle, time: clock.time });
    residual.show(background);
  }

  return {
    measureResidual,
    longestStep: () => watchdog.longestStep(),
    numbers: residual.numbers,
    formulas: residual.formulas,
    async start() {
      await watchdog.start();
      if (!residual.isRestored) residual.begin(background, await energies.measure());
    },
    async beforeBatch() {
      await watchdog.checkIfDue();
      return watchdog.cyclesToCheck;
    },
    async afterBatch(startOf) {
      await judgeResidual(startOf(residual.numbers.cyclesLate));
      residual.show(background);
    },
    async finish(work) {
      await watchdog.finish();
      // No sweep follows the last state, so its residual takes one of its own. A resumed run does not see that.
      const before = { ...residual.numbers };
      await measureResidual(work);
      Object.assign(residual.numbers, before, { watching: residual.numbers.watching });
    },
    blowUp: (time) => watchdog.blowUp(time),
  };
}
