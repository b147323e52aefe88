import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { ReadonlyFieldView } from '@viola-sim/core';
import { createSimulation, driveLeg } from '@viola-sim/core/run/leg';
import { parseTable } from '@viola-sim/core/toolkit';
import { INSTALLATION } from './installation.js';
import { sourceOf } from './program.js';
import type { ConfigInput, RunOptions } from './program.js';

export interface TestRun {
  /** A temporary folder, removed when the process exits. */
  readonly folder: string;
  readonly cycle: number;
  readonly time: number;
  readonly warnings: readonly string[];
  /** A field's last values. */
  field(name: string): ReadonlyFieldView;
  /** A CSV file's rows, by column name. */
  table(name: string): Record<string, number | string>[];
}

const folders: string[] = [];

/** Runs a config to its end in a temporary folder, and keeps its fields and tables for a test to look at. */
export async function testRun(
  config: ConfigInput,
  { set, threads, plugins }: Pick<RunOptions, 'set' | 'threads' | 'plugins'> = {},
): Promise<TestRun> {
  const warnings: string[] = [];
  const context = {
    installation: INSTALLATION,
    threads,
    plugins,
    onLog: (level: string, message: string) => level === 'warn' && warnings.push(message),
  };
  const source = sourceOf(config, set);
  const simulation = await createSimulation(source, context);
  const { fields } = simulation.core;
  try {
    if (folders.length === 0)
      process.once('exit', () => folders.forEach((path) => rmSync(path, { recursive: true, force: true })));
    const folder = mkdtempSync(join(tmpdir(), 'viola-test-'));
    folders.push(folder);
    const { cycle, time } = await driveLeg(simulation, { source, out: folder }, context);
    await fields.fetch(fields.names);
    return {
      folder,
      cycle,
      time,
      warnings,
      field: (name) => fields.readonlyView(name),
      table: (name) => parseTable(readFileSync(join(folder, name), 'utf8')),
    };
  } finally {
    await simulation.dispose({ keepFields: true });
  }
}
