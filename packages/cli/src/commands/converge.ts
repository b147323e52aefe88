import { InvalidArgumentError } from 'commander';
import { CHANGES } from '@viola-sim/sweep/converge/changes';
import type { Change } from '@viola-sim/sweep/converge/changes';
import type { ConvergeOptions } from '@viola-sim/sweep/converge/converge';
import { INSTALLATION } from '../installation.js';
import { addConfigFlags, configFrom, wholeNumber } from './flags.js';
import type { AddCommand, ConfigFlags } from './flags.js';

function changesOf(text: string, earlier: readonly Change[] = []): Change[] {
  const changes = text.split(',').map((name) => name.trim() as Change);
  if (changes.every((name) => CHANGES.includes(name))) return [...earlier, ...changes];
  throw new InvalidArgumentError(`Give some of ${CHANGES.join(',')}.`);
}

export const addConverge: AddCommand = (program) => {
  addConfigFlags(program.command('converge'))
    .argument('<config>', 'a YAML file')
    .option('--out <dir>', "the test's folder (default: runs/<name>-converge)")
    .option('--only <changes>', `make only these of the changes ${CHANGES.join(',')}`, changesOf)
    .option('--seeds <n>', 'seeds of the config as it is, for the scatter (default: 5)', wholeNumber(1000))
    .option('--dry-run', 'print the cost, and run nothing')
    .option('--jobs <n>', 'runs at a time (default: 1)', wholeNumber(1024))
    .option('--threads <n>', 'threads per run (default: the cores, shared among the jobs)', wholeNumber(1024))
    .action(async (file: string, flags: ConvergeOptions & ConfigFlags) => {
      const { runConvergence } = await import('@viola-sim/sweep/converge/converge');
      if (!(await runConvergence(INSTALLATION, configFrom(file, flags), flags))) process.exitCode = 1;
    });
};
