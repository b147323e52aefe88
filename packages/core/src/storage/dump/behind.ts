import { Worker } from 'node:worker_threads';
import { messageOf, RunError } from '../../base/errors.js';
import { token } from '../../base/token.js';
import { pack } from '../../parallel/parcel.js';
import type { Errand, Reply } from './behind-worker.js';

/**
 * A thread that writes checkpoints while the run goes on. It does its errands in order, and none after one has failed,
 * so an old checkpoint is removed only once the new one is whole.
 */
export class WriterBehind {
  private worker: Worker | undefined;
  /** For each errand under way, what to do when it has succeeded. */
  private readonly waiting: (() => void)[] = [];
  private failure: Error | undefined;
  private onIdle = (): void => {};

  get isBusy(): boolean {
    return this.waiting.length > 0;
  }

  send(errand: Errand, done = (): void => {}): void {
    this.check();
    this.waiting.push(done);
    (this.worker ??= this.start()).postMessage(pack(errand));
  }

  /** Throws if an errand is known to have failed. */
  check(): void {
    if (this.failure) throw this.failure;
  }

  /** Waits for all errands, and throws if one has failed. */
  async settle(): Promise<void> {
    await this.idle();
    this.check();
  }

  /** Waits for all errands, for a run that is ending with an error of its own. */
  async idle(): Promise<void> {
    if (this.isBusy) await new Promise<void>((resolve) => (this.onIdle = resolve));
  }

  async dispose(): Promise<void> {
    await this.idle();
    await this.worker?.removeAllListeners('exit').terminate();
  }

  private start(): Worker {
    const fail = (message: string): void => {
      this.failure ??= new RunError(message);
      this.waiting.length = 0;
      this.onIdle();
    };
    const lose = (reason: string): void => fail(`The thread that writes checkpoints has failed: ${reason}`);
    return new Worker(new URL('./behind-worker.js', import.meta.url), { execArgv: [] })
      .on('error', (error) => lose(messageOf(error)))
      .on('exit', () => lose('it has ended.'))
      .on('message', ({ fault }: Reply) => {
        try {
          if (fault !== undefined) fail(fault);
          else this.waiting.shift()?.();
        } catch (error) {
          fail(messageOf(error));
        }
        if (!this.isBusy) this.onIdle();
      });
  }
}
export const Behind = token<WriterBehind>('WriterBehind');
