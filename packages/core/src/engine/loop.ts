import type { Values } from '@viola-sim/kernels/formula/walk';
import { lowerLoop } from '@viola-sim/kernels/program/loop';
import type { LoopProgram } from '@viola-sim/kernels/program/program';
import type { ParsedLoop } from '@viola-sim/kernels/program/read';
import { hostLoop } from '../cpu/host-loop.js';
import type { HostLoop } from '../cpu/host-loop.js';
import { MOST_SWEEPS } from '../cpu/host-sweep.js';
import type { Debt } from '../mesh/field-store.js';
import type { AcceleratedLoop, Accelerator } from './accelerator.js';
import { binder } from './bound-program.js';
import type { BoundProgram } from './bound-program.js';
import type { KernelServices } from './compiled-kernel.js';
import type { KernelLoop } from './kernels.js';

/** A batch on the host is short enough that control files and signals are seen soon, even on the js back end. */
const UPDATES_PER_BATCH = 8e6;
const LONGEST_BATCH = 512;

export class Loop implements KernelLoop {
  readonly numbers: Record<string, number>;
  readonly bind: () => BoundProgram;
  private readonly bindClosing: () => BoundProgram;
  private readonly written: LoopProgram;
  private readonly parsed: ParsedLoop;
  private readonly services: KernelServices;
  private built?: { bound: BoundProgram; gpu?: Accelerator; onGpu?: AcceleratedLoop; onHost?: HostLoop };
  private readonly debt: Debt = { settle: () => this.close() };

  constructor(written: LoopProgram, parsed: ParsedLoop, services: KernelServices) {
    const { precision, numbers, closing } = written;
    const stray = closing?.clears.find((name) => !Object.hasOwn(numbers, name));
    if (stray !== undefined) throw new Error(`A loop's "closing" clears "${stray}", which is not among its "numbers".`);
    this.numbers = { ...numbers };
    this.bind = binder({ stages: parsed.stages, precision }, services);
    this.bindClosing = binder({ stages: parsed.closing, precision }, services);
    this.written = written;
    this.parsed = parsed;
    this.services = services;
  }

  cyclesPerBatch(sweeps: number): number {
    const { mesh, communicator } = this.services;
    const onHost = Math.ceil((UPDATES_PER_BATCH * communicator.size) / (mesh.sites * sweeps));
    const together = this.written.place ? Math.ceil((2 * MOST_SWEEPS) / sweeps) : 1;
    return (
      this.build().onGpu?.cyclesPerBatch(sweeps) ?? Math.min(LONGEST_BATCH, together * Math.ceil(onHost / together))
    );
  }

  async run(sweeps: readonly Values[], afterSweep?: (count: number) => void): Promise<number> {
    const { fields } = this.services;
    const { bound, gpu, onGpu, onHost } = this.build();
    const closing = this.bindClosing();
    if (sweeps.length === 0) return 0;
    if (bound.written.length > 0) fields.assertWritable(bound.written[0]);
    await gpu?.adapt();
    fields.forgive(this.debt);
    fields.settle(bound.names);
    await fields.fetch(bound.names.filter((name) => !gpu || fields.holderOf(name) !== gpu));
    if (onHost) fields.modified(bound.written);
    const count = onGpu
      ? await onGpu.run(this.numbers, sweeps)
      : (onHost as HostLoop)(this.numbers, sweeps, afterSweep);
    if (this.written.closing) fields.defer(this.debt, [...bound.names, ...closing.names]);
    if (this.written.until !== undefined) for (const name of bound.written) fields.stored(name).isWatched = true;
    return count;
  }

  private build(): NonNullable<Loop['built']> {
    const bound = this.bind();
    if (this.built?.bound === bound) return this.built;
    const lowered = lowerLoop(this.parsed, bound.program, Object.keys(this.written.numbers));
    const gpu = this.services.gpuUnless(() => bound.objection ?? this.bindClosing().objection);
    return (this.built = gpu
      ? { bound, gpu, onGpu: gpu.loop(lowered) }
      : { bound, onHost: hostLoop(lowered, bound.onHost, this.written.place) });
  }

  private close(): void {
    const closing = this.bindClosing();
    const gpu = this.built?.gpu;
    if (gpu) gpu.queue(closing.program, closing.uniformsFor(this.numbers));
    else closing.runOnHost(this.numbers);
    for (const name of this.written.closing?.clears ?? []) this.numbers[name] = 0;
  }
}
