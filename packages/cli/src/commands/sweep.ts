import { InvalidArgumentError } from 'commander';
import { InputError } from '@viola-sim/core';
import { MOST_MEMBERS } from '@viola-sim/sweep/axes';
import type { SweepOptions } from '@viola-sim/sweep/sweep';
import { INSTALLATION } from '../installation.js';
import { addConfigFlags, configFrom, repeated, wholeNumber } from './flags.js';
import type { AddCommand, ConfigFlags } from './flags.js';

interface Flags extends SweepOptions, ConfigFlags {
  readonly zeta?: string;
  readonly rDecay?: number;
}

function shardOf(text: string): SweepOptions['shard'] {
  const [index, count] = /^(\d+)\/(\d+)$/.exec(text)?.slice(1).map(Number) ?? [];
  if (!(index >= 1 && index <= count)) throw new InvalidArgumentError('Write it as i/n, with i from 1 to n.');
  return { index, count };
}

function fractionOf(text: string): number {
  if (!(Number(text) > 0 && Number(text) <= 1)) throw new InvalidArgumentError('Give a number above 0, and at most 1.');
  return Number(text);
}

export const addSweep: AddCommand = (program) => {
  addConfigFlags(program.command('sweep'))
    .argument('<config>', 'a YAML file')
    .option('--vary <key=values>', 'a list a,b,c or a range from:to:count[:log]; may be repeated', repeated)
    .option(
      '--seeds <n>',
      "run each combination with n seeds, counting up from the config's",
      wholeNumber(MOST_MEMBERS),
    )
    .option('--out <dir>', "the sweep's folder (default: runs/<name>-sweep)")
    .option('--jobs <n>', 'members at a time (default: one per core, as far as the memory allows)', wholeNumber(1024))
    .option('--threads <n>', 'threads per member (default: the cores, shared among the jobs)', wholeNumber(1024))
    .option('--shard <i/n>', 'run only the i-th of n shares of the members, as one task of a job array', shardOf)
    .option('--zeta <field>', 'compute the curvature perturbation, with this field as the curvaton')
    .option('--r-decay <fraction>', "the curvaton's share of the energy when it decays", fractionOf)
    .action(async (file: string, { zeta: field, rDecay: decayFraction, ...flags }: Flags) => {
      if ((field === undefined) !== (decayFraction === undefined))
        throw new InputError('--zeta and --r-decay go together.');
      const requests = field === undefined ? {} : { zeta: { field, decayFraction } };
      const { runSweep } = await import('@viola-sim/sweep/sweep');
      if (!(await runSweep(INSTALLATION, configFrom(file, flags), { ...flags, requests }))) process.exitCode = 1;
    });
};
