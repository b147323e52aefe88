import { token } from '../base/token.js';

/** A buffer on its way to or from another rank. Two messages between the same ranks need different tags. */
export interface Message {
  readonly rank: number;
  readonly tag: number;
  /** Must lie on a SharedArrayBuffer, which the garbage collector never moves. */
  readonly data: ArrayBufferView;
}

/** The processes that share one lattice. Every rank must make the same collective calls in the same order. */
export interface Communicator {
  readonly rank: number;
  readonly size: number;
  /** How many of the ranks run on this machine. */
  readonly localSize: number;
  /** Combines `values` element by element across ranks, in place. */
  allReduce(values: Float64Array, operation: 'sum' | 'min' | 'max'): void;
  /** Every rank's value, in rank order. Values travel by structured cloning. It is also a barrier. */
  allGather<T>(value: T): T[];
  /** Starts sending and receiving, and returns the function that waits for the end. */
  exchange(sends: readonly Message[], receives: readonly Message[]): () => void;
}
export const Communicator = token<Communicator>('Communicator');

export function bytesOf(view: ArrayBufferView): Uint8Array {
  return new Uint8Array(view.buffer, view.byteOffset, view.byteLength);
}

/** In pieces, since an array of bytes may hold at most 4 GiB. */
function copyBytes(from: ArrayBufferView, to: ArrayBufferView): void {
  const most = 2 ** 30;
  const piece = ({ buffer, byteOffset, byteLength }: ArrayBufferView, first: number): Uint8Array =>
    new Uint8Array(buffer, byteOffset + first, Math.min(most, byteLength - first));
  for (let first = 0; first < from.byteLength; first += most) piece(to, first).set(piece(from, first));
}

export const singleProcess: Communicator = {
  rank: 0,
  size: 1,
  localSize: 1,
  allReduce: () => {},
  allGather: (value) => [value],
  exchange(sends, receives) {
    for (const { tag, data } of receives) {
      const sent = sends.find((message) => message.tag === tag);
      if (!sent) throw new Error(`No message with tag ${tag} was sent.`);
      copyBytes(sent.data, data);
    }
    return () => {};
  },
};
