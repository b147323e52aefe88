import type { Precision } from '@viola-sim/kernels/formula/expr';
import type { KernelProgram, LoopProgram } from '@viola-sim/kernels/program/program';
import { readLoop, readProgram } from '@viola-sim/kernels/program/read';
import type { Parse } from '@viola-sim/kernels/program/read';
import { checkKeys, InputError } from '../base/errors.js';
import type { Log } from '../base/log.js';
import type { WorkField } from '../mesh/fields.js';
import { GPU_BITS } from './accelerator.js';
import type { Accelerator } from './accelerator.js';
import { binder } from './bound-program.js';
import type { BoundProgram } from './bound-program.js';
import { WANTS_RESULTS_AT_ONCE } from './caller.js';
import type { Caller } from './caller.js';
import { kernelOf } from './compiled-kernel.js';
import type { KernelServices } from './compiled-kernel.js';
import type { Backend, GpuChoice, Kernel, KernelLoop, KernelOptions, Kernels } from './kernels.js';
import { Loop } from './loop.js';
import { TreeKernel } from './tree-kernel.js';
import type { TreeKernelServices } from './tree-kernel.js';

/** Compiles a run's programs, and sends each sweep to a back end. */
export class Engine implements Kernels {
  /** Set by the run, round each hook. */
  caller: Caller | undefined;
  private readonly services: KernelServices & TreeKernelServices;
  private readonly log: Log;
  private readonly parse: Parse;
  private readonly notes = new Set<string>();
  /** The programs from before the run's start, by which a GPU lays out its memory. */
  private early: { bind: () => BoundProgram; caller?: Caller; isLoop: boolean }[] | undefined = [];

  constructor(services: TreeKernelServices, log: Log, parse: Parse) {
    this.services = { ...services, caller: () => this.caller, gpuUnless: (objection) => this.gpuUnless(objection) };
    this.log = log;
    this.parse = parse;
  }

  get gpu(): Accelerator | undefined {
    return this.services.backends.gpu;
  }

  compile(program: KernelProgram, options: KernelOptions = {}): Kernel {
    checkKeys("A kernel's options", options, ['arrays', 'holder']);
    const { arrays, holder } = options;
    const { caller } = this;
    if (program?.interface === 'rim') throw new InputError('Only a refined mesh has a rim.');
    const bind = binder(
      { stages: readProgram(program, this.parse), precision: program.precision, arrays },
      this.services,
    );
    if (caller && Array.isArray(program.means) && program.means.length > 0) caller.hostReason ??= WANTS_RESULTS_AT_ONCE;
    this.early?.push({ bind, caller, isLoop: false });
    return kernelOf(bind, { program, holder }, this.services);
  }

  /** The service as a plugin that declares `refinement` sees it on a refined mesh. */
  get onLeaves(): Omit<Kernels, 'compile'> & { compile(program: KernelProgram): TreeKernel } {
    const refuse = (what: string): never => {
      throw new InputError(`${what} does not work on a refined mesh.`);
    };
    return {
      compile: (program: KernelProgram, options: KernelOptions = {}) =>
        Object.keys(options).length > 0
          ? refuse(`A kernel's option "${Object.keys(options)[0]}"`)
          : new TreeKernel(readProgram(program, this.parse), program, this.services),
      compileLoop: () => refuse('A loop of kernels'),
      workField: (options) => this.workField(options),
      bits: (precision) => this.bits(precision),
      backend: () => this.backend(),
      select: (backend) => this.select(backend),
      selectGpu: () => refuse('The GPU'),
    };
  }

  compileLoop(program: LoopProgram): KernelLoop {
    const loop = new Loop(program, readLoop(program, this.parse), this.services);
    this.early?.push({ bind: loop.bind, caller: this.caller, isLoop: true });
    return loop;
  }

  workField(options: WorkField = {}): string {
    checkKeys("A work field's options", options, ['precision', 'boundaryOf', 'linear']);
    const { fields, ghosts } = this.services;
    const needsGhosts = options.boundaryOf !== undefined && !ghosts.haveFormulas;
    return fields.addWork(options, needsGhosts ? fields.declaration(options.boundaryOf).ghosts : 0);
  }

  bits(precision: Precision = this.services.mesh.precision): number {
    return precision === 32 ? 24 : this.services.backends.wantsGpu ? GPU_BITS : 53;
  }

  backend(): Backend | 'gpu' {
    return this.services.backends.wantsGpu ? 'gpu' : this.select('auto');
  }

  select(backend: Backend | 'auto'): Backend {
    return this.services.backends.select(backend);
  }

  async selectGpu(choice: GpuChoice): Promise<void> {
    if (!this.early) throw new Error('Call kernels.selectGpu from "create".');
    await this.services.backends.selectGpu(choice);
  }

  /** Call before any plugin is created. */
  checkBackend(): void {
    const { backends, mesh } = this.services;
    if (mesh.refinement && backends.wantsGpu)
      throw new InputError('The GPU does not work on a refined mesh.', { path: ['backend'] });
    backends.checkKey();
  }

  /** Call once all plugins have been created. */
  async planMemory(): Promise<void> {
    await this.services.backends.openWanted();
    const { gpu, early = [] } = this;
    this.early = undefined;
    if (!gpu) return;
    const fit = early.filter(({ bind }) => !bind().objection);
    for (const { bind, caller } of early)
      if (caller?.kind === 'method' && bind().written.length > 0) caller.hostReason ??= bind().objection;
    const stepping = fit.filter(
      ({ caller, isLoop }) => isLoop || (caller?.kind === 'method' && (caller.isOnDemand || !caller.hostReason)),
    );
    gpu.plan(
      stepping.map(({ bind }) => bind().program).filter((_, index) => stepping[index].bind().written.length > 0),
      fit.map(({ bind }) => bind().program),
    );
  }

  private gpuUnless(objection: () => string | undefined): Accelerator | undefined {
    const { gpu, caller } = this;
    const reason = gpu && objection();
    if (!reason) return gpu;
    const note = `CPU back end: the ${caller?.label ?? 'run'} sweeps on the host, and not on the GPU, since ${reason}.`;
    // Initial plugins fill the host's arrays, from which the device takes the fields.
    if (!this.notes.has(note) && caller?.kind !== 'initial') this.log.info(note);
    this.notes.add(note);
    return undefined;
  }
}
