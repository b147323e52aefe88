import { applyOverrides, loadConfigFile } from '@viola-sim/core/host';
import { runLeg } from '@viola-sim/core/run/leg';
import { inTerminal, setOption, threadsOption } from './shared.js';
import type { AddCommand } from './shared.js';

export const addRun: AddCommand = (program, communicator) => {
  program
    .command('run')
    .description('run a config')
    .argument('<config>', 'a YAML file')
    .option('--out <dir>', "the run's folder (default: runs/<name>, or the next free runs/<name>-2)")
    .addOption(setOption())
    .addOption(threadsOption())
    .option('--overwrite', 'replace the run that the folder holds')
    .action(
      (
        file: string,
        { out, overwrite, set = [], threads }: { out?: string; overwrite?: boolean; set?: string[]; threads?: number },
      ) =>
        inTerminal(communicator, threads, (context) =>
          runLeg({ source: applyOverrides(loadConfigFile(file), set), out, overwrite }, context),
        ),
    );
};
