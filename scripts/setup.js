// Installs the dependencies if they are missing or out of date, and builds. It lets `npm start` work in a fresh clone.
import { spawnSync } from 'node:child_process';
import { statSync } from 'node:fs';

function npm(...args) {
  // On Windows npm is a batch file, which only a shell can start.
  const { status } = spawnSync('npm', args, { stdio: ['ignore', 2, 2], shell: process.platform === 'win32' });
  if (status !== 0) process.exit(status ?? 1);
}

const modified = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;

if (modified('node_modules/.package-lock.json') < modified('package-lock.json')) {
  console.error('Installing dependencies...');
  npm('ci', '--include=dev', '--ignore-scripts', '--no-audit', '--no-fund');
  npm('run', '--silent', 'postinstall');
}
npm('run', '--silent', 'build');
