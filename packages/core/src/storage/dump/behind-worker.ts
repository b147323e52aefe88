// The thread behind `WriterBehind`. It takes the same steps, in the same order, as a dump that the run waits for.
import { join } from 'node:path';
import { parentPort } from 'node:worker_threads';
import { messageOf } from '../../base/errors.js';
import type { FieldArray } from '../../mesh/field-array.js';
import { releaseArray } from '../../parallel/memory.js';
import { unpack } from '../../parallel/parcel.js';
import type { Parcel } from '../../parallel/parcel.js';
import { removeTree, writing } from '../files.js';
import { Hdf5File } from '../hdf5/file.js';
import { loadHdf5 } from '../hdf5/library.js';
import type { Faces } from './enzo-files.js';
import { removeDump } from './folders.js';
import { discardGrids, sealGrids } from './grid-file.js';
import type { StoredDump } from './manifest.js';
import { publishDump } from './publish.js';

interface Writing {
  readonly run: string;
  readonly temporary: string;
  /** Its one grid still lacks the size and checksum of its file. */
  readonly dump: StoredDump;
  readonly faces: Faces;
  /** Copies of the fields, by dataset. Their pages are given back as they are written. */
  readonly arrays: Readonly<Record<string, FieldArray>>;
}

export type Errand = Writing | { readonly remove: string };

export interface Reply {
  readonly fault?: string;
}

async function write({ run, temporary, dump, faces, arrays }: Writing): Promise<void> {
  const { grids, size, written } = dump.manifest;
  const [grid] = grids;
  const [path, label] = [temporary, join(run, dump.folder)].map((place) => join(place, grid.file));
  let file: Hdf5File | undefined;
  try {
    file = new Hdf5File(await loadHdf5(), path, 'w', label);
    file.createGroup(grid.group);
    for (const [dataset, array] of Object.entries(arrays)) {
      file.write(`${grid.group}/${dataset}`, array, size.length, array.precision);
      releaseArray(array.data);
    }
    const sum = sealGrids(file, path, label);
    const seconds = Math.round(Date.now() - 1000 * written.start) / 1000;
    const manifest = { ...dump.manifest, grids: [{ ...grid, ...sum }], written: { ...written, seconds } };
    publishDump(run, { ...dump, manifest }, faces, temporary);
  } catch (error) {
    discardGrids(file, path);
    throw error;
  } finally {
    removeTree(temporary);
  }
}

async function carryOut(errand: Errand): Promise<Reply> {
  try {
    if ('remove' in errand) writing(errand.remove, () => removeDump(errand.remove));
    else await write(errand);
    return {};
  } catch (error) {
    return { fault: messageOf(error) };
  }
}

let latest = Promise.resolve<Reply>({});
parentPort?.on('message', (parcel: Parcel) => {
  latest = latest.then(async (earlier) => {
    const reply = earlier.fault === undefined ? await carryOut(unpack(parcel) as Errand) : earlier;
    parentPort?.postMessage(reply);
    return reply;
  });
});
