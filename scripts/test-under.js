// Runs the tests under another C compiler, another Node, or both.
import { spawnSync } from 'node:child_process';
import { delimiter, dirname } from 'node:path';

const USAGE = 'Usage: npm run test:under -- [--cc COMPILER] [--node PROGRAM] [arguments of vitest]';

function fail(message) {
  console.error(message);
  process.exit(2);
}

const chosen = {};
const rest = [];
for (const words = process.argv.slice(2); words.length > 0;) {
  const word = words.shift();
  const [, name, value] = /^--(cc|node)(?:=(.*))?$/.exec(word) ?? [];
  if (name) chosen[name] = (value ?? words.shift()) || fail(USAGE);
  else rest.push(word);
}
if (!chosen.cc && !chosen.node) fail(USAGE);

const found = spawnSync(chosen.node ?? process.execPath, ['-p', 'process.execPath'], { encoding: 'utf8' });
if (found.status !== 0) fail(`${chosen.node} does not work as Node.`);
const node = found.stdout.trim();
// By the PATH, the npm and the viola that tests start get the same Node.
const env = { ...process.env, PATH: dirname(node) + delimiter + process.env.PATH, ...(chosen.cc && { CC: chosen.cc }) };
const run = (...args) => spawnSync(node, args, { env, stdio: 'inherit' }).status ?? 1;

// With a compiler that Viola refuses, most tests would pass on the JavaScript back end.
const DESCRIBE = `import { findCCompiler } from '@viola-sim/core/cpu/c-compiler';
const compiler = findCCompiler();
console.log('Node', process.version, 'with', compiler.description ?? 'no C compiler: ' + compiler);
process.exitCode = compiler.description ? 0 : 2;`;

process.exitCode = run('--input-type=module', '-e', DESCRIBE) || run('node_modules/vitest/vitest.mjs', 'run', ...rest);
