import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';

/** Whether a suite that needs a part of the system must be skipped. In CI a missing part is a failure. */
export function lacks(part: string, isPresent: boolean) {
  if (!isPresent && process.env.CI) throw new Error(`CI needs ${part}.`);
  if (!isPresent) console.warn(`Skipping the tests that need ${part}.`);
  return !isPresent;
}

export function works(command: string, ...args: string[]) {
  return spawnSync(command, args, { stdio: 'ignore' }).status === 0;
}

export const lacksCompiler = () => lacks('a C compiler', works(process.env.CC ?? 'cc', '--version'));

/** A folder of another program's results, under VIOLA_REFERENCE. They are not ours to ship, so they may be absent even in CI. */
export function referenceFolder(name: string) {
  const folder = join(process.env.VIOLA_REFERENCE ?? '', name);
  if (process.env.VIOLA_REFERENCE && existsSync(folder)) return folder;
  console.warn(`Skipping the comparison with ${name}: VIOLA_REFERENCE names no folder that holds it.`);
  return undefined;
}
