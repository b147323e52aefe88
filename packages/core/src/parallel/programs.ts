// Runs other programs, such as the C compiler. A process that has started MPI must not fork: the network card may keep
// writing to pages that the fork has made copy-on-write. So a rank starts a shell first, which forks in its place.
import { spawn, spawnSync } from 'node:child_process';
import type { SpawnSyncReturns } from 'node:child_process';
import { accessSync, closeSync, constants, readSync, statSync, writeFileSync } from 'node:fs';
import { constants as system } from 'node:os';
import { basename, delimiter, resolve } from 'node:path';
import { messageOf, RunError } from '../base/errors.js';
import { systemFunction } from './system.js';

export interface Outcome {
  /** As a shell gives it: 127 for a program that was not found, and 128 plus the number of a signal that ended it. */
  readonly status: number;
  /** Standard output and standard error. */
  readonly output: string;
}

export const NOT_FOUND = 127;
const O_CLOEXEC = 0o2000000;
/** What terminals and batch systems send to a whole job. The run answers them with a checkpoint, which may need a kernel. */
const JOB_SIGNALS = ['HUP', 'INT', 'TERM', 'USR1', 'USR2'] as const;

let shell: { readonly commands: number; readonly replies: number } | undefined;

/** The shell ends when this process does, which closes its input. Systems other than Linux spawn without a fork. */
export function startShell(): void {
  if (shell || process.platform !== 'linux') return;
  // Node's own pipes cannot be read synchronously.
  const pipe = systemFunction<(ends: Int32Array, flags: number) => number>('int pipe2(void *, int)');
  const [commands, replies] = [new Int32Array(2), new Int32Array(2)];
  if (pipe?.(commands, O_CLOEXEC) !== 0 || pipe(replies, O_CLOEXEC) !== 0) return;
  const child = spawn('/bin/sh', { stdio: [commands[0], replies[1], 'ignore'] });
  child.on('error', () => {}).unref();
  closeSync(commands[0]);
  closeSync(replies[1]);
  if (child.pid === undefined) return;
  shell = { commands: commands[1], replies: replies[0] };
  writeFileSync(shell.commands, `trap '' ${JOB_SIGNALS.join(' ')}\n`);
}

/** False once programs must go through `runProgram`. */
export function mayFork(): boolean {
  return !shell;
}

function runInShell(words: readonly string[], { commands, replies }: NonNullable<typeof shell>): Outcome {
  const quoted = words.map((word) => `'${word.replaceAll("'", "'\\''")}'`).join(' ');
  const ended = (): RunError => new RunError(`Cannot run ${words.join(' ')}: this rank's shell has been killed.`);
  try {
    writeFileSync(commands, `${quoted} </dev/null 2>&1; printf '\\0%d\\0' $?\n`);
  } catch {
    throw ended();
  }
  const piece = Buffer.alloc(65536);
  for (let reply = Buffer.alloc(0); ;) {
    let count: number;
    try {
      count = readSync(replies, piece);
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === 'EINTR') continue;
      throw error;
    }
    if (count === 0) throw ended();
    reply = Buffer.concat([reply, piece.subarray(0, count)]);
    const parts = reply.toString().split('\0');
    if (parts.length > 2 && parts.at(-1) === '' && /^\d+$/.test(parts[parts.length - 2]))
      return { status: Number(parts.at(-2)), output: parts.slice(0, -2).join('') };
  }
}

/** Runs a program to its end, with no input, and with `variables` added to the environment. */
export function runProgram(words: readonly string[], variables: Readonly<Record<string, string>> = {}): Outcome {
  const settings = Object.entries(variables).map(([name, value]) => `${name}=${value}`);
  if (shell) return runInShell(['env', ...settings, ...words], shell);
  const attempt = (): SpawnSyncReturns<string> =>
    spawnSync(words[0], words.slice(1), { input: '', encoding: 'utf8', env: { ...process.env, ...variables } });
  let result = attempt();
  if (JOB_SIGNALS.some((name) => result.signal === `SIG${name}`)) result = attempt();
  const { status, signal, stdout, stderr, error } = result;
  if (signal) return { status: 128 + system.signals[signal], output: `${stdout}${stderr}` };
  return status === null ? { status: NOT_FOUND, output: messageOf(error) } : { status, output: `${stdout}${stderr}` };
}

export function isExecutable(path: string): boolean {
  try {
    // On a file system that is mounted noexec, this fails whatever the file's mode.
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

/** The file that a command names: by its path, or else the first along PATH. */
export function findProgram(command: string): string | undefined {
  const folders = basename(command) === command ? (process.env.PATH ?? '').split(delimiter) : [''];
  return folders.map((folder) => resolve(folder, command)).find(isExecutable);
}
