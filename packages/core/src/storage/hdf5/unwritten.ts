// A dataset that was created and never written has no storage, and reads as its fill value. The library has no call
// that tells, so this watches what it reads from the disk.
import type { Dataset } from 'h5wasm/node';
import { watchingReads } from './library.js';
import type { Hdf5 } from './library.js';

/** A header's layout message after its version: the class "contiguous", the undefined address, and the size. */
function unallocatedLayout(bytes: number): Buffer {
  const message = Buffer.alloc(17, 0xff);
  message[0] = 1;
  message.writeBigUInt64LE(BigInt(bytes), 9);
  return message;
}

/** The file must be closed, or the library would find a part of it in its cache. */
export function isUnwritten(library: Hdf5, file: string, path: string): boolean {
  const pieces: Buffer[] = [];
  return watchingReads(
    library,
    (piece) => pieces.push(Buffer.from(piece)),
    () => {
      const open = new library.File(file, 'r');
      try {
        const dataset = open.get(path) as Dataset;
        const { shape, chunks, size, total_size: values } = dataset.metadata;
        if (!shape?.length || values === 0) return false;
        const headers = Buffer.concat(pieces.splice(0));
        dataset.slice(shape.map(() => [0, 1]));
        if (pieces.length > 0) return false;
        // A compact dataset is not read either, since its values lie in its header.
        if (!chunks) return headers.includes(unallocatedLayout(size * values));
        dataset.slice(shape.map((extent, axis) => [0, extent, chunks[axis]]));
        return pieces.length === 0;
      } finally {
        open.close();
      }
    },
  );
}
