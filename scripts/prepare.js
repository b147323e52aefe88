// Builds a checkout. npm also runs this in an installed copy that a plugin package links to, which has no sources.
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';

if (existsSync('packages/cli/src'))
  process.exitCode = spawnSync('tsc -b packages/cli', { shell: true, stdio: 'inherit' }).status ?? 1;
