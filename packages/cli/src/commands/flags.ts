// The flags that several commands share.
import { InvalidArgumentError, Option } from 'commander';
import type { Command } from 'commander';
import type { Communicator } from '@viola-sim/core';
import { applyOverrides, loadConfigFile } from '@viola-sim/core/host';
import type { ConfigSource } from '@viola-sim/core/host';

/** Adds one command to the program. */
export type AddCommand = (program: Command, communicator: Communicator) => void;

export function wholeNumber(most: number): (text: string) => number {
  return (text) => {
    if (!/^\d+$/.test(text) || Number(text) < 1 || Number(text) > most)
      throw new InvalidArgumentError(`Give a whole number from 1 to ${most}.`);
    return Number(text);
  };
}

export function repeated(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

/** The flags that change the config. */
export interface ConfigFlags {
  readonly set?: readonly string[];
  readonly backend?: string;
  readonly strict?: boolean;
}

export function addConfigFlags(command: Command): Command {
  return command
    .option('--set <key=value>', 'override a key of the config, such as stop.time=100; may be repeated', repeated)
    .addOption(new Option('--backend <name>', 'where kernels run').choices(['auto', 'native', 'js', 'gpu']))
    .option('--strict', 'end a run at its first warning, with exit status 1');
}

/** The flags of the commands that start one run. */
export interface RunFlags extends ConfigFlags {
  readonly threads?: number;
}

export function addRunFlags(command: Command): Command {
  const threads = 'threads per process (default: one per core)';
  return addConfigFlags(command).option('--threads <n>', threads, wholeNumber(1024));
}

/** The flags come last, so that a `--set control={...}` cannot undo `--strict`. */
export function overridesOf({ set = [], backend, strict }: ConfigFlags): string[] {
  return [...set, ...(backend ? [`backend=${backend}`] : []), ...(strict ? ['control.strict=true'] : [])];
}

export function configFrom(file: string, flags: ConfigFlags): ConfigSource {
  return applyOverrides(loadConfigFile(file), overridesOf(flags));
}
