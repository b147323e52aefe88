import { MessageChannel, receiveMessageOnPort, Worker } from 'node:worker_threads';
import type { MessagePort } from 'node:worker_threads';
import { token } from '../base/token.js';
import { pack } from './parcel.js';
import { awaitChange, Slot, split } from './thread-protocol.js';
import type { Mail, Task, WorkerSetup } from './thread-protocol.js';

export interface Job {
  /** Shares `count` items among the threads, and returns when all are done. */
  run(count: number, phase?: number): void;
  dispose(): void;
}

export interface Threads {
  readonly count: number;
  /** Hands a task's arguments to every thread once, for work that is run many times. */
  prepare<Arguments>(task: Task<Arguments>, args: Arguments): Job;
  /** Runs a task once over `count` items. */
  run<Arguments>(task: Task<Arguments>, args: Arguments, count: number): void;
}
export const Threads = token<Threads>('Threads');

/** A few hundred microseconds. */
const SPINS = 40_000;

/** The calling thread works as thread 0, and blocks until the others finish. */
export class ThreadPool implements Threads {
  readonly count: number;
  private readonly control = new Int32Array(new SharedArrayBuffer(4 * Slot.length));
  private readonly itemCount = new Float64Array(new SharedArrayBuffer(8));
  private readonly workers: { worker: Worker; port: MessagePort }[] = [];
  private readonly spins: number;
  private jobsMade = 0;

  /** With more threads than `cores`, a spinning thread would only keep a working one off its core. */
  constructor(count: number, cores: number) {
    this.count = count;
    this.spins = count <= cores ? SPINS : 0;
    for (let thread = 1; thread < count; thread++) {
      const { port1, port2 } = new MessageChannel();
      const { control, itemCount, spins } = this;
      const workerData: WorkerSetup = { control, itemCount, port: port2, thread, threads: count, spins };
      const worker = new Worker(new URL('./worker.js', import.meta.url), {
        workerData,
        transferList: [port2],
        execArgv: [],
      });
      worker.unref();
      this.workers.push({ worker, port: port1 });
    }
  }

  prepare<Arguments>(task: Task<Arguments>, args: Arguments): Job {
    // The control array holds 32 bits of it.
    const job = this.jobsMade++ | 0;
    const work = task(args);
    if (this.count > 1) this.post({ job, module: task.module, name: task.name, args: pack(args) });
    return {
      run: (count, phase = 0) => {
        this.wake(job, count, phase);
        try {
          const { begin, end } = split(count, this.count, 0);
          if (end > begin) work({ begin, end, thread: 0, phase });
        } finally {
          this.join(task.name);
        }
      },
      dispose: () => this.post({ job }),
    };
  }

  run<Arguments>(task: Task<Arguments>, args: Arguments, count: number): void {
    const job = this.prepare(task, args);
    try {
      job.run(count);
    } finally {
      job.dispose();
    }
  }

  async dispose(): Promise<void> {
    await Promise.all(this.workers.map(({ worker }) => worker.terminate()));
  }

  private post(mail: Mail): void {
    for (const { port } of this.workers) port.postMessage(mail);
    this.control[Slot.mail]++;
  }

  private wake(job: number, count: number, phase: number): void {
    if (this.count === 1) return;
    const { control } = this;
    control[Slot.job] = job;
    control[Slot.phase] = phase;
    control[Slot.finished] = 0;
    this.itemCount[0] = count;
    Atomics.add(control, Slot.generation, 1);
    Atomics.notify(control, Slot.generation);
  }

  private join(name: string): void {
    const { control } = this;
    for (let finished = 0; finished < this.workers.length; finished = Atomics.load(control, Slot.finished)) {
      awaitChange(control, Slot.finished, finished, this.spins);
    }
    if (control[Slot.failed] === 0) return;
    control[Slot.failed] = 0;
    const [reason] = this.workers.flatMap(
      ({ port }) => (receiveMessageOnPort(port)?.message as string | undefined) ?? [],
    );
    throw new Error(`Task ${name} failed on a worker thread: ${reason}`);
  }
}
