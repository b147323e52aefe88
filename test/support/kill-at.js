// Preloaded into a run, this sends it SIGKILL at its KILL_AT-th change to the disk, halfway through if that is a write.
// The disk changes only at such calls, so they stand for every moment at which a run can die, whatever the machine's load.
import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';

const { writeSync } = fs;
let left = Number(process.env.KILL_AT);

for (const call of ['write', 'writeFile', 'copyFile', 'rename', 'rm', 'unlink', 'mkdir', 'truncate', 'fsync']) {
  const original = fs[`${call}Sync`];
  fs[`${call}Sync`] = (...args) => {
    if (--left === 0) {
      const [target, data, offset, length, position] = args;
      if (call === 'write' && length > 0) original(target, data, offset, length >> 1, position);
      if (call === 'writeFile') original(target, data.slice(0, data.length >> 1), offset);
      writeSync(2, `Killed in ${call}.\n`);
      process.kill(process.pid, 'SIGKILL');
    }
    return original(...args);
  };
}
syncBuiltinESMExports();
