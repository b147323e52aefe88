import { stringify } from 'yaml';
import { checkRun } from '@viola-sim/core/run/check';
import { INSTALLATION } from '../installation.js';
import { addRunFlags, configFrom, wholeNumber } from './flags.js';
import type { AddCommand, RunFlags } from './flags.js';
import { print } from './print.js';

export const addCheck: AddCommand = (program, communicator) => {
  addRunFlags(program.command('check'))
    .argument('<config>', 'a YAML file')
    .option(
      '--ranks <n>',
      'check for this many MPI ranks on other machines, without filling the lattice',
      wholeNumber(1e6),
    )
    .action(async (file: string, { ranks, ...flags }: RunFlags & { ranks?: number }) => {
      const notes: string[] = [];
      const onLog = (level: string, message: string): void =>
        void notes.push(level === 'warn' ? `Warning: ${message}` : message);
      const { config, failsStrict } = await checkRun(
        configFrom(file, flags),
        { installation: INSTALLATION, communicator, threads: flags.threads, onLog },
        ranks,
      );
      if (failsStrict) process.exitCode = 1;
      if (communicator.rank > 0) return;
      // Notes are comments, so that the whole output is a config.
      await print(
        `${stringify(config, { aliasDuplicateObjects: false })}\n${notes.map((note) => `# ${note.replaceAll('\n', '\n# ')}\n`).join('')}`,
      );
    });
};
