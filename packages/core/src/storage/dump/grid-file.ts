// A rank's HDF5 file: its names, and the two ways in which its writing ends.
import { existsSync, truncateSync } from 'node:fs';
import { syncPath, writing } from '../files.js';
import type { Hdf5File } from '../hdf5/file.js';
import { checksumOf } from '../mark.js';

function padded(number: number, digits: number): string {
  return String(number).padStart(digits, '0');
}

export const fileOf = (name: string, rank: number): string => `${name}.cpu${padded(rank, 4)}`;
export const groupOf = (grid: number): string => `Grid${padded(grid + 1, 8)}`;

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
