import { applyOverrides, loadConfigFile } from '@viola-sim/core/host';
import { runLeg } from '@viola-sim/core/run/leg';
import { addRunFlags, inTerminal, overridesOf } from './shared.js';
import type { AddCommand, RunFlags } from './shared.js';

export const addRun: AddCommand = (program, communicator) => {
  addRunFlags(program.command('run'))
    .description('run a config')
    .argument('<config>', 'a YAML file')
    .option('--out <dir>', "the run's folder (default: runs/<name>, or the next free runs/<name>-2)")
    .option('--overwrite', 'replace the run that the folder holds')
    .action((file: string, { out, overwrite, ...flags }: RunFlags & { out?: string; overwrite?: boolean }) =>
      inTerminal(communicator, flags.threads, (context) =>
        runLeg({ source: applyOverrides(loadConfigFile(file), overridesOf(flags)), out, overwrite }, context),
      ),
    );
};
