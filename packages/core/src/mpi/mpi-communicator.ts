import { setTimeout } from 'node:timers/promises';
import { deserialize, serialize } from 'node:v8';
import { InputError } from '../base/errors.js';
import type { Communicator, Message } from '../parallel/communicator.js';
import { startShell } from '../parallel/programs.js';
import { addressOf } from '../parallel/system.js';
import type { Launch } from './launcher.js';
import { findMpiLibrary } from './library.js';
import type { Handle, MpiLibrary } from './library.js';

/** MPI's counts have 32 bits, so longer messages go in pieces. Pieces with one tag arrive in order. */
const LONGEST_MESSAGE = 2 ** 30;
const THREAD_FUNNELED = 1;
const ALONE = 'With VIOLA_MPI=none, each process makes a run of its own.';

function bindCalls(
  library: MpiLibrary,
): Record<'allReduce' | 'allGather' | 'send' | 'receive' | 'waitAll', (...args: unknown[]) => void> {
  return {
    allReduce: library.bind('Allreduce', 'intptr_t, void *, int, handle, handle, handle'),
    allGather: library.bind('Allgatherv', 'void *, int, handle, void *, void *, void *, handle, handle'),
    send: library.bind('Isend', 'uintptr_t, int, handle, int, int, handle, uintptr_t'),
    receive: library.bind('Irecv', 'uintptr_t, int, handle, int, int, handle, uintptr_t'),
    waitAll: library.bind('Waitall', 'int, uintptr_t, intptr_t'),
  };
}

/** The system's MPI library. Only the main thread calls it. */
export class MpiCommunicator implements Communicator {
  readonly rank: number;
  readonly size: number;
  readonly localSize: number;
  private readonly library: MpiLibrary;
  private readonly calls: ReturnType<typeof bindCalls>;
  private readonly longest: number;
  /** Carries nothing but the news of a failure, so that this cannot be mistaken for a call that others are waiting in. */
  private readonly failures: Handle;

  constructor(launch: Launch, longestMessage = LONGEST_MESSAGE) {
    startShell();
    const tried: string[] = [];
    const library = findMpiLibrary(launch.family, tried);
    if (!library) {
      throw new InputError(
        `This process was started by an MPI launcher, but no MPI library could be loaded (tried ${tried.join(', ')}). Load your cluster's MPI module, or set VIOLA_MPI to the library's path. ${ALONE}`,
      );
    }
    const { world, sharedMemory, noInfo } = library.constants;
    this.library = library;
    this.calls = bindCalls(library);
    this.longest = longestMessage;
    library.bind('Init_thread', 'void *, void *, int, void *')(null, null, THREAD_FUNNELED, new Int32Array(1));
    this.rank = this.integer('Comm_rank', world);
    this.size = this.integer('Comm_size', world);
    if (this.size !== (launch.size ?? this.size) || this.rank !== launch.rank) {
      throw new InputError(
        `${library.file} sees ${this.size} of the launcher's ${launch.size ?? 'several'} ranks, so it does not belong to this launcher. Set VIOLA_MPI to the library that does. ${ALONE}`,
      );
    }
    this.localSize = this.integer(
      'Comm_size',
      this.handle('Comm_split_type', 'handle, int, int, handle', world, sharedMemory, 0, noInfo),
    );
    this.failures = this.handle('Comm_dup', 'handle', world);
  }

  allReduce(values: Float64Array, operation: 'sum' | 'min' | 'max'): void {
    const { constants } = this.library;
    const most = this.longest / 8;
    for (let first = 0; first < values.length; first += most) {
      const piece = values.length <= most ? values : values.subarray(first, first + most);
      this.calls.allReduce(
        constants.inPlace,
        piece,
        piece.length,
        constants.double,
        constants[operation],
        constants.world,
      );
    }
  }

  allGather<T>(value: T): T[] {
    const { byte, world } = this.library.constants;
    const own = serialize(value);
    const lengths = new Float64Array(this.size);
    lengths[this.rank] = own.length;
    this.allReduce(lengths, 'sum');
    let total = 0;
    const starts = Int32Array.from(lengths, (length) => (total += length) - length);
    if (total >= 2 ** 31) throw new RangeError('allGather is for small values; these add up to more than 2 GB.');
    const gathered = Buffer.alloc(total);
    this.calls.allGather(own, own.length, byte, gathered, Int32Array.from(lengths), starts, byte, world);
    return Array.from(
      starts,
      (start, rank) => deserialize(Buffer.from(gathered.subarray(start, start + lengths[rank]))) as T,
    );
  }

  exchange(sends: readonly Message[], receives: readonly Message[]): () => void {
    const { handleBytes, constants } = this.library;
    const messages = [...receives, ...sends];
    const count = messages.reduce((total, { data }) => total + Math.ceil(data.byteLength / this.longest), 0);
    if (count === 0) return () => {};
    const requests = new BigUint64Array(new SharedArrayBuffer(8 * count));
    let request = addressOf(requests);
    messages.forEach(({ rank, tag, data }, index) => {
      if (!(data.buffer instanceof SharedArrayBuffer)) throw new TypeError('A message must lie in a shared array.');
      for (let first = 0; first < data.byteLength; first += this.longest, request += BigInt(handleBytes)) {
        const start = index < receives.length ? this.calls.receive : this.calls.send;
        start(
          addressOf(data) + BigInt(first),
          Math.min(this.longest, data.byteLength - first),
          constants.byte,
          rank,
          tag,
          constants.world,
          request,
        );
      }
    });
    return () => {
      this.calls.waitAll(count, addressOf(requests), constants.noStatus);
      // Until here the closure has kept the buffers from the garbage collector.
      messages.length = 0;
    };
  }

  /** Says that this rank has failed, and waits up to `seconds` to learn whether all have. */
  async allFailed(seconds: number): Promise<boolean> {
    const [request, done] = [new BigUint64Array(new SharedArrayBuffer(8)), new Int32Array(1)];
    const test = this.library.bind('Test', 'void *, void *, intptr_t');
    this.library.bind('Ibarrier', 'handle, void *')(this.failures, request);
    for (const deadline = Date.now() + 1000 * seconds; !done[0] && Date.now() < deadline; await setTimeout(5)) {
      test(request, done, this.library.constants.noStatus);
    }
    return done[0] !== 0;
  }

  /** Ends every rank. */
  abort(status: number): void {
    this.library.bind('Abort', 'handle, int')(this.library.constants.world, status);
  }

  finalize(): void {
    this.library.bind('Finalize', '')();
  }

  private integer(name: string, communicator: Handle): number {
    const result = new Int32Array(1);
    this.library.bind(name, 'handle, void *')(communicator, result);
    return result[0];
  }

  private handle(name: string, parameters: string, ...args: unknown[]): Handle {
    const result = this.library.handleBytes === 4 ? new Int32Array(1) : new BigUint64Array(1);
    this.library.bind(name, `${parameters}, void *`)(...args, result);
    return result[0];
  }
}
