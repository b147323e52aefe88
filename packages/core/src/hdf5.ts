// HDF5 files and the dumps that are made of them.
export { damageOf, readDumpField } from './storage/dump/dump-reader.js';
export { locateDump, readManifest } from './storage/dump/manifest.js';
export type { DumpPlace } from './storage/dump/manifest.js';
export { Hdf5File } from './storage/hdf5/file.js';
export type { DatasetInfo } from './storage/hdf5/file.js';
export { loadHdf5 } from './storage/hdf5/library.js';
export type { Hdf5 } from './storage/hdf5/library.js';
