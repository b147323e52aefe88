import { spawn } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { parseTable } from 'viola-sim/toolkit';
import { afterAll } from 'vitest';
import { stringify } from 'yaml';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
export const VIOLA = join(ROOT, 'bin/viola.js');

const folders: string[] = [];
afterAll(() => folders.splice(0).forEach((folder) => rmSync(folder, { recursive: true, force: true })));

/** An empty folder that lasts until the test file ends. */
export function scratchFolder() {
  folders.push(mkdtempSync(join(tmpdir(), 'viola-test-')));
  return folders.at(-1) as string;
}

/** A new folder that holds `config.yaml`. */
export function folderWith(config: object | string) {
  const folder = scratchFolder();
  writeFileSync(join(folder, 'config.yaml'), typeof config === 'string' ? config : stringify(config));
  return folder;
}

interface Options {
  cwd?: string;
  env?: Record<string, string | undefined>;
}

/** Starts a program. `output` grows as it prints. */
export function start(command: string, args: string[], { cwd, env }: Options = {}) {
  const child = spawn(command, args, { cwd, env: { ...process.env, ...env }, stdio: ['ignore', 'pipe', 'pipe'] });
  const output = { stdout: '', stderr: '' };
  child.stdout.setEncoding('utf8').on('data', (text) => (output.stdout += text));
  child.stderr.setEncoding('utf8').on('data', (text) => (output.stderr += text));
  const done = new Promise<{ status: number | null; signal: string | null; stdout: string; stderr: string }>(
    (resolve, reject) => {
      child.on('error', reject).on('close', (status, signal) => resolve({ status, signal, ...output }));
    },
  );
  return { child, output, done };
}

export function startViola(args: string[], options?: Options) {
  return start(process.execPath, [VIOLA, ...args], options);
}

export function viola(args: string[], options?: Options) {
  return startViola(args, options).done;
}

/** Runs a command that must succeed. */
export async function succeed(result: ReturnType<typeof viola>) {
  const finished = await result;
  if (finished.status !== 0)
    throw new Error(`Exit status ${finished.status ?? finished.signal}:\n${finished.stdout}${finished.stderr}`);
  return finished;
}

/** Waits for a condition, for as long as the test's own timeout allows. */
export async function until(condition: () => unknown) {
  while (!condition()) await setTimeout(10);
}

export function readTable(...path: string[]) {
  return parseTable(readFileSync(join(...path), 'utf8')) as Record<string, any>[];
}
