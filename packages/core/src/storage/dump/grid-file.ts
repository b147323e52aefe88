// The two ways in which the writing of a rank's HDF5 file ends.
import { existsSync, truncateSync } from 'node:fs';
import { syncPath, writing } from '../files.js';
import type { Hdf5File } from '../hdf5/file.js';
import { checksumOf } from '../mark.js';

/** Returns the file's size and checksum, once it is on the disk. */
export function sealGrids(file: Hdf5File | undefined, path: string, label: string): ReturnType<typeof checksumOf> {
  return writing(label, () => {
    file?.close();
    const sum = checksumOf(path);
    syncPath(path);
    return sum;
  });
}

export function discardGrids(file: Hdf5File | undefined, path: string): void {
  file?.abandon();
  // After a failure the library may keep the file open, and removing it would then free no space.
  if (existsSync(path)) truncateSync(path);
}
