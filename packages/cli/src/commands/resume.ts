import { resumeLeg } from '@viola-sim/core/run/resume';
import type { ResumeOptions } from '@viola-sim/core/run/resume';
import { inTerminal } from '../terminal-leg.js';
import { addRunFlags, overridesOf } from './flags.js';
import type { AddCommand, RunFlags } from './flags.js';

export const addResume: AddCommand = (program, communicator) => {
  addRunFlags(program.command('resume'))
    .argument('<dir-or-dump>', "a run's folder, or a dump or checkpoint")
    .option('--out <dir>', 'continue in a new folder, and leave the run as it is')
    .option('--new-tables', 'start new tables, numbered by leg, such as means-1.csv')
    .action((path: string, { out, newTables, ...flags }: ResumeOptions & RunFlags) =>
      inTerminal(communicator, flags.threads, (context) =>
        resumeLeg(path, { out, newTables, set: overridesOf(flags) }, context),
      ),
    );
};
