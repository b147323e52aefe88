import { createHash } from 'node:crypto';
import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { resumeLeg } from '@viola-sim/core/run/resume';
import type { ResumeOptions } from '@viola-sim/core/run/resume';
import { run } from 'viola-sim';
import type { RunOptions } from 'viola-sim';
import { INSTALLATION } from '../../packages/cli/dist/installation.js';
import { scratchFolder } from './command.js';
import { quartic } from './models.js';

export const every = (cycles: number) => ({ cycle: { every: cycles } });

/** A tiny model that needs no compiler, with tables and the given further outputs. It takes 100 steps. */
export function withOutputs(outputs: object[], rest: Record<string, unknown> = {}) {
  return quartic({
    mesh: { size: [6, 5, 4], length: [6, 5, 4] },
    methods: [{ type: 'symplectic', dt: 0.01, backend: 'js' }],
    outputs: [
      { type: 'means', schedule: every(7) },
      { type: 'energy', schedule: { time: { every: 0.125 } } },
      ...outputs,
    ],
    ...rest,
  });
}

/** Runs a config in a new folder, whose path has a space in it. */
export async function runIn(config: Record<string, unknown>, options: RunOptions = {}) {
  const warnings: string[] = [];
  const out = join(scratchFolder(), 'my run');
  return { ...(await run(config, { out, onWarning: (message) => warnings.push(message), ...options })), warnings };
}

export async function resume(path: string, options: ResumeOptions & Pick<RunOptions, 'threads' | 'plugins'> = {}) {
  const warnings: string[] = [];
  const onLog = (level: string, message: string) => level === 'warn' && warnings.push(message);
  const result = await resumeLeg(path, options, {
    installation: INSTALLATION,
    onLog,
    threads: options.threads,
    plugins: options.plugins,
  });
  return { ...result, warnings: warnings.join('\n') };
}

/** The hash of each file beneath a folder whose path matches. */
export function hashesIn(folder: string, pattern = /./) {
  const files = readdirSync(folder, { recursive: true, encoding: 'utf8' })
    .filter((name) => pattern.test(name) && statSync(join(folder, name)).isFile() && name !== '.lock')
    .toSorted();
  return Object.fromEntries(
    files.map((name) => [
      name,
      createHash('sha256')
        .update(readFileSync(join(folder, name)))
        .digest('hex'),
    ]),
  );
}

/** What must not depend on how often a run was broken off: its tables, its fields, and the series of its dumps. */
export const resultsIn = (folder: string) => hashesIn(folder, /\.csv$|\.cpu\d+$|\.hierarchy$|\.xmf$/);

export const namesIn = (folder: string, pattern = /./) =>
  readdirSync(folder)
    .filter((name) => pattern.test(name))
    .toSorted();

export function fileOf(dump: string, ending: string) {
  const [name] = readdirSync(dump).filter((file) => file.endsWith(ending));
  if (!name) throw new Error(`${basename(dump)} has no ${ending} file.`);
  return join(dump, name);
}

export const manifestOf = (...dump: string[]) => JSON.parse(readFileSync(fileOf(join(...dump), '.viola.json'), 'utf8'));
export const recordOf = (folder: string) => JSON.parse(readFileSync(join(folder, 'run.json'), 'utf8'));

/** Path, cycle and time of each line of OutputLog. */
export function loggedIn(folder: string) {
  const lines = readFileSync(join(folder, 'OutputLog'), 'utf8').trimEnd().split('\n');
  return lines.map((line) => line.split(' ')).map(([, , path, cycle, time]) => ({ path, cycle: +cycle, time: +time }));
}

export function flipByte(path: string, share: number) {
  const bytes = readFileSync(path);
  bytes[Math.floor(share * (bytes.length - 1))] ^= 0x04;
  writeFileSync(path, bytes);
}
