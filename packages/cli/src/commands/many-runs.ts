// What `sweep` and `converge` share.
import { Option } from 'commander';
import type { Command } from 'commander';
import { InputError } from '@viola-sim/core';
import type { Communicator } from '@viola-sim/core';
import { applyOverrides, loadConfigFile } from '@viola-sim/core/host';
import type { ConfigSource } from '@viola-sim/core/host';
import { setOption } from './shared.js';

export interface ConfigFlags {
  readonly set?: readonly string[];
  readonly strict?: boolean;
  readonly backend?: string;
}

export function addConfigOptions(command: Command): Command {
  return command
    .argument('<config>', 'a YAML file')
    .addOption(setOption())
    .option('--strict', 'end each run at its first warning, as --set control.strict=true does')
    .addOption(new Option('--backend <name>', 'where kernels run').choices(['auto', 'native', 'js', 'gpu']));
}

export function configFrom(file: string, { set = [], strict, backend }: ConfigFlags): ConfigSource {
  return applyOverrides(loadConfigFile(file), [
    ...set,
    ...(strict ? ['control.strict=true'] : []),
    ...(backend ? [`backend=${backend}`] : []),
  ]);
}

export function refuseRanks({ size }: Communicator, message: string): void {
  if (size > 1) throw new InputError(message);
}
