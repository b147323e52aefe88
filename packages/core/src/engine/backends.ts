import { InputError, isInputError } from '../base/errors.js';
import type { Log } from '../base/log.js';
import { findCCompiler } from '../cpu/c-compiler.js';
import type { CCompiler } from '../cpu/c-compiler.js';
import type { Accelerator } from './accelerator.js';
import type { Backend, GpuChoice } from './kernels.js';

/** The config's top-level `backend`. */
export type BackendKey = Backend | 'auto' | 'gpu' | (GpuChoice & { readonly type: 'gpu' });

/** Which back ends a run has: one on the host, and perhaps a GPU. */
export class Backends {
  gpu: Accelerator | undefined;
  private readonly key: BackendKey;
  private readonly wanted: Backend | 'auto' | 'gpu';
  private readonly log: Log;
  private readonly open: (choice: GpuChoice) => Promise<Accelerator>;
  private host?: { backend: Backend; compiler?: CCompiler };
  private gpuChoice: GpuChoice | undefined;

  constructor(key: BackendKey, log: Log, open: (choice: GpuChoice) => Promise<Accelerator>) {
    this.key = key;
    this.wanted = typeof key === 'string' ? key : key.type;
    this.log = log;
    this.open = open;
  }

  /** For work beside the run's own, which stays on the host. With no compiler, it is JavaScript. */
  static onHost(compiler: CCompiler | undefined, log: Log): Backends {
    const backend = compiler ? 'native' : 'js';
    const backends = new Backends(backend, log, () => Promise.reject(new Error('This work stays on the host.')));
    backends.host = { backend, compiler };
    return backends;
  }

  /** Undefined on the js back end. */
  get compiler(): CCompiler | undefined {
    this.select('auto');
    return this.host?.compiler;
  }

  /** Whether the run has a GPU, or will open one once its plugins are made. */
  get wantsGpu(): boolean {
    return this.gpu !== undefined || this.wanted === 'gpu';
  }

  /** Refuses a top-level key that this machine cannot follow. */
  checkKey(): void {
    try {
      if (this.wanted === 'native') this.select('native');
    } catch (error) {
      throw isInputError(error) ? new InputError(error.message, { path: ['backend'] }) : error;
    }
  }

  /** Opens the GPU that the top-level key asks for, unless a plugin has opened it. */
  async openWanted(): Promise<void> {
    if (this.wanted !== 'gpu' || this.gpu) return;
    try {
      await this.selectGpu({ adapter: 'auto' });
    } catch (error) {
      throw isInputError(error) ? new InputError(error.problems[0].message, { path: ['backend'] }) : error;
    }
  }

  select(asked: Backend | 'auto'): Backend {
    if (!['auto', 'native', 'js'].includes(asked)) {
      throw new InputError(
        `kernels.select takes auto, native or js, and not "${asked}". A run's GPU is chosen by "backend: gpu" in its config, or by kernels.selectGpu.`,
      );
    }
    if (asked !== 'auto') this.checkAgrees(asked);
    if (this.host && (asked === 'auto' || asked === this.host.backend)) return this.host.backend;
    const backend = asked === 'auto' ? this.wanted : asked;
    const compiler = backend === 'js' ? 'the config asks for it' : findCCompiler();
    if (typeof compiler === 'string' && backend === 'native') {
      throw new InputError(
        `The native back end needs a C compiler, but ${compiler}. Install gcc or clang, or use "backend: js".`,
      );
    }
    this.host = typeof compiler === 'string' ? { backend: 'js' } : { backend: 'native', compiler };
    const reason = typeof compiler === 'string' ? compiler : `found ${compiler.description}`;
    this.log.info(
      `CPU back end${this.wantsGpu ? ', for work that stays on the host' : ''}: ${this.host.backend} (${reason}).`,
    );
    if (!this.gpu) this.log.record('backend', this.host.backend);
    return this.host.backend;
  }

  async selectGpu(asked: GpuChoice): Promise<void> {
    this.checkAgrees('gpu');
    const stated = this.gpuChoice ?? (typeof this.key === 'string' ? undefined : this.key);
    const either = <Key extends keyof GpuChoice>(key: Key, unset: GpuChoice[Key]): GpuChoice[Key] => {
      const known = stated?.[key] ?? unset;
      if (asked[key] === unset || asked[key] === known) return known;
      if (known === unset && !this.gpu) return asked[key];
      throw new InputError(`The run's GPU has ${key}: ${known} already, and a run has only one.`, { key: [key] });
    };
    this.gpuChoice = { adapter: either('adapter', 'auto'), bufferBytes: either('bufferBytes', undefined) };
    this.gpu ??= await this.open(this.gpuChoice);
    this.log.record('backend', 'gpu');
  }

  private checkAgrees(asked: Backend | 'gpu'): void {
    if (this.wanted === 'auto' || this.wanted === asked) return;
    throw new InputError(
      `This asks for the ${asked} back end, but the run has "backend: ${this.wanted}". Remove one of them.`,
    );
  }
}
