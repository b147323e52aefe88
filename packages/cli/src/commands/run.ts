import { runLeg } from '@viola-sim/core/run/leg';
import { inTerminal } from '../terminal-leg.js';
import { addRunFlags, configFrom } from './flags.js';
import type { AddCommand, RunFlags } from './flags.js';

export const addRun: AddCommand = (program, communicator) => {
  addRunFlags(program.command('run'))
    .argument('<config>', 'a YAML file')
    .option('--out <dir>', "the run's folder (default: runs/<name>, or the next free runs/<name>-2)")
    .option('--overwrite', 'replace the run that the folder holds')
    .action((file: string, { out, overwrite, ...flags }: RunFlags & { out?: string; overwrite?: boolean }) =>
      inTerminal(communicator, flags.threads, (context) =>
        runLeg({ source: configFrom(file, flags), out, overwrite }, context),
      ),
    );
};
