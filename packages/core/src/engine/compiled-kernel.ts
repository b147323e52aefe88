import type { Values } from '@viola-sim/kernels/formula/walk';
import type { KernelProgram } from '@viola-sim/kernels/program/program';
import type { FieldHolder } from '../mesh/fields.js';
import type { Accelerator } from './accelerator.js';
import type { BoundProgram, ProgramServices } from './bound-program.js';
import { WANTS_RESULTS_AT_ONCE } from './caller.js';
import type { Caller } from './caller.js';
import type { Kernel } from './kernels.js';

export interface KernelServices extends ProgramServices {
  caller(): Caller | undefined;
  /** Returns the run's GPU, unless there is an objection to it, which the log then gives. */
  gpuUnless(objection: () => string | undefined): Accelerator | undefined;
}

/** Decides where each sweep of a program runs, and keeps the record of where its fields are. */
export function kernelOf(
  bind: () => BoundProgram,
  written: { readonly program: KernelProgram; readonly holder?: FieldHolder },
  services: KernelServices,
): Kernel {
  const { fields, backends } = services;
  const { holder } = written;
  const objectionTo = (bound: BoundProgram): string | undefined =>
    holder ? "it holds fields in the host's arrays" : bound.objection;
  const isLasting = (name: string): boolean => !fields.stored(name).work;

  function checkWritable(bound: BoundProgram): void {
    if (fields.frozen && !holder) for (const name of bound.written.filter(isLasting)) fields.assertWritable(name);
  }

  function onHost(bound: BoundProgram, parameters: Values): Float64Array {
    for (const name of bound.names) {
      const stored = fields.stored(name);
      if (!holder || stored.holder !== holder) fields.assertCurrent(stored);
    }
    if (!holder) fields.modified(bound.written);
    return bound.runOnHost(parameters);
  }

  function queue(gpu: Accelerator, bound: BoundProgram, parameters: Values): void {
    fields.settle(bound.names);
    gpu.queue(bound.program, bound.uniformsFor(parameters));
  }

  async function awaited(gpu: Accelerator | undefined, bound: BoundProgram, parameters: Values): Promise<Float64Array> {
    checkWritable(bound);
    await gpu?.adapt();
    await fields.fetch(bound.names.filter((name) => !gpu || fields.holderOf(name) !== gpu));
    if (!gpu) return onHost(bound, parameters);
    queue(gpu, bound, parameters);
    return gpu.flush(bound.program);
  }

  return {
    run(parameters = {}) {
      const [bound, caller] = [bind(), services.caller()];
      checkWritable(bound);
      if (caller && bound.program.results.length > 0) caller.hostReason ??= WANTS_RESULTS_AT_ONCE;
      const gpu = services.gpuUnless(() =>
        caller ? (caller.hostReason ?? objectionTo(bound)) : 'it runs outside a hook',
      );
      if (!gpu) return onHost(bound, parameters);
      queue(gpu, bound, parameters);
      return new Float64Array(0);
    },
    async sweep(parameters = {}) {
      const [bound, caller] = [bind(), services.caller()];
      const gpu = services.gpuUnless(() => (caller?.isOnDemand ? undefined : caller?.hostReason) ?? objectionTo(bound));
      const results = await awaited(gpu, bound, parameters);
      return Object.fromEntries(bound.program.results.map(({ name }, index) => [name, results[index]]));
    },
    measure(parameters = {}) {
      const bound = bind();
      const holders = new Set(bound.names.map((name) => fields.holderOf(name)));
      const [owner] = holders;
      if (owner?.measure && holders.size === 1 && bound.written.length === 0 && !bound.objection)
        return owner.measure(written.program, { ...services.defaults(), ...parameters });
      const isThere = backends.gpu && holders.has(backends.gpu) && !bound.written.some(isLasting);
      return awaited(isThere ? services.gpuUnless(() => objectionTo(bound)) : undefined, bound, parameters);
    },
    dispose: () => bind().dispose(),
  };
}
