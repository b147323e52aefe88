// Preloaded into a run, this makes the file system as strict as those of other machines. As on Windows, a file that is
// open for appending cannot be truncated, and one that is open for reading cannot be synced. As on NFS, a rank other
// than the first remembers that it did not find the folder REMEMBERED.
import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { resolve } from 'node:path';

const { openSync, fsyncSync, ftruncateSync } = fs;
const flagsOf = new Map();

function refuse(syscall) {
  throw Object.assign(new Error(`EPERM: operation not permitted, ${syscall}`), { code: 'EPERM', syscall });
}

fs.openSync = (path, flags, mode) => {
  const descriptor = openSync(path, flags, mode);
  flagsOf.set(descriptor, flags);
  return descriptor;
};
fs.fsyncSync = (descriptor) => (flagsOf.get(descriptor) === 'r' ? refuse('fsync') : fsyncSync(descriptor));
fs.ftruncateSync = (descriptor, length) =>
  String(flagsOf.get(descriptor)).startsWith('a') ? refuse('ftruncate') : ftruncateSync(descriptor, length);

const { existsSync } = fs;
const isFirstRank = Number(process.env.OMPI_COMM_WORLD_RANK ?? process.env.PMI_RANK ?? 0) === 0;
for (const call of isFirstRank ? [] : ['existsSync', 'statSync', 'statfsSync', 'readdirSync', 'openSync']) {
  const original = fs[call];
  fs[call] = (path, ...rest) => {
    const { REMEMBERED } = process.env;
    if (resolve(String(path)).startsWith(REMEMBERED) && !existsSync(REMEMBERED)) refuse(`${call} before it was made`);
    return original(path, ...rest);
  };
}
syncBuiltinESMExports();
