import type { Definition } from '@viola-sim/core';
import { applyOverrides, configFromObject, detectLaunch, loadConfigFile } from '@viola-sim/core/host';
import type { ConfigSource } from '@viola-sim/core/host';
import { expandHome } from '@viola-sim/core/parallel/home';
import { runLeg } from '@viola-sim/core/run/leg';
import { INSTALLATION } from './installation.js';

/** The path of a YAML file, or the same content as an object. */
export type ConfigInput = string | Readonly<Record<string, unknown>>;

export interface RunOptions {
  readonly out?: string;
  readonly overwrite?: boolean;
  /** Overrides, as for `--set`. */
  readonly set?: readonly string[];
  readonly threads?: number;
  /** Plugins besides the built-in ones and those that the config names. */
  readonly plugins?: readonly Definition[];
  /** Aborting it checkpoints the run and stops it. */
  readonly signal?: AbortSignal;
  /** By default, warnings go to standard error. */
  readonly onWarning?: (message: string) => void;
}

export interface RunResult {
  readonly folder: string;
  readonly status: 'finished' | 'stopped';
  readonly cycle: number;
  readonly time: number;
}

export function sourceOf(config: ConfigInput, set: readonly string[] = []): ConfigSource {
  return applyOverrides(typeof config === 'string' ? loadConfigFile(config) : configFromObject(config), set);
}

/** Runs a config, as `viola run` does. Bad input rejects with an InputError, and a failed run with a RunError. */
export async function run(config: ConfigInput, options: RunOptions = {}): Promise<RunResult> {
  const {
    out,
    overwrite,
    set,
    threads,
    plugins,
    signal,
    onWarning = (message) => console.warn(`Warning: ${message}`),
  } = options;
  if (detectLaunch())
    onWarning('run() uses this process alone. To share one lattice among the ranks, launch "viola run".');
  const onLog = (level: string, message: string): void => (level === 'warn' ? onWarning(message) : undefined);
  const { folder, ending, cycle, time } = await runLeg(
    { source: sourceOf(config, set), out: out && expandHome(out), overwrite },
    { installation: INSTALLATION, threads, plugins, signal, onLog },
  );
  return { folder, status: ending === 'finished' ? ending : 'stopped', cycle, time };
}
