// HDF5 files and the dumps made of them, for the built-in plugins that write and read them.
export { damageOf, readDumpField } from './dump-reader.js';
export { Hdf5File } from './file.js';
export type { DatasetInfo } from './file.js';
export {
  checksumOf,
  DUMP_FORMAT_VERSION,
  locateDump,
  manifestText,
  MANIFEST_SUFFIX,
  readManifest,
} from './manifest.js';
export type { DumpManifest, DumpPlace, StoredDump, StoredGrid } from './manifest.js';
export { loadHdf5 } from './library.js';
export type { Hdf5 } from './library.js';
