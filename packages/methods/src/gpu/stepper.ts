import { expr } from '@viola-sim/core';
import type { Expr, Mesh } from '@viola-sim/core';
import { lowerKernel } from '@viola-sim/core/toolkit';
import type { LoweredKernel } from '@viola-sim/core/toolkit';
import type { BackgroundState, Coefficients, Model } from '@viola-sim/model';
import { subStepEquations } from '../symplectic/equations.js';
import { DeviceBackground } from './device-background.js';
import { shiftFor } from './scales.js';
import type { Sizes } from './scales.js';
import { Sweep } from './sweep.js';
import type { DeviceLattice } from './sweep.js';

const { add, call, field, multiply, parameter } = expr;

/** Sub-steps go to the device in submissions of this many, so that it works while the next are written down. */
const SUB_STEPS_PER_SUBMISSION = 128;

/** A sub-step's two passes, both in place. The drift ends the last sub-step and begins this one. */
export interface StepKernels {
  readonly pairs: readonly { readonly name: string; readonly momentum: string }[];
  readonly drift: LoweredKernel;
  readonly kick: LoweredKernel;
}

export function stepKernels(model: Model, mesh: Mesh, withWaves: boolean): StepKernels {
  const { pairs, kick, impulse } = subStepEquations(model, mesh, withWaves);
  const drifted = pairs.map(({ name, momentum }): [string, Expr] => {
    const drift = (value: Expr, by: string): Expr => add(value, multiply(parameter(by), field(momentum)));
    // Rounded between the two as a store would, so that a batch may end there and leave the same bits.
    return [name, drift(call('stored', drift(field(name), 'owed')), 'drift')];
  });
  return {
    pairs,
    // Lowered as for 64 bits, since constants beyond the range of 32 are shifted into it.
    drift: lowerKernel({ assign: Object.fromEntries(drifted) }, 64),
    kick: lowerKernel({ assign: kick, means: [impulse] }, 64),
  };
}

function shiftsOf({ drift, kick }: StepKernels, sizes: Sizes): (number | undefined)[][] {
  return [drift, kick].map((kernel) => sizes.ofOperations(kernel).map((size) => size && shiftFor(size)));
}

/** Takes batches of sub-steps with no word from the device until the end. */
export class Stepper {
  private readonly lattice: DeviceLattice;
  private readonly background: DeviceBackground;
  private readonly drift: Sweep;
  private readonly kick: Sweep;

  constructor(lattice: DeviceLattice, model: Model, kernels: StepKernels, sizes: Sizes) {
    const { drift, kick } = kernels;
    const kind = lattice.fields.layout.storage;
    const shifts = shiftsOf(kernels, sizes);
    this.lattice = lattice;
    this.background = new DeviceBackground(lattice, model, [...drift.uniforms, ...kick.uniforms]);
    [this.drift, this.kick] = [drift, kick].map(
      (kernel, index) =>
        new Sweep(
          lattice,
          { kernel, arithmetic: { kind, shifts: shifts[index] }, firstUniform: index * drift.uniforms.length },
          this.background.uniforms,
        ),
    );
  }

  async run(state: BackgroundState, subSteps: readonly (number | Coefficients)[]): ReturnType<DeviceBackground['end']> {
    const { background, drift, kick } = this;
    background.begin(state, subSteps);
    for (let done = 0; done <= subSteps.length; done++) {
      background.update();
      await drift.run();
      if (done < subSteps.length) await kick.run();
      if ((done + 1) % SUB_STEPS_PER_SUBMISSION === 0) this.lattice.fields.device.submit();
    }
    return background.end();
  }

  release(): void {
    this.background.release();
  }
}
