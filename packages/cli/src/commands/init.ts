import { copyExample, writePackage } from '../scaffold.js';
import type { AddCommand } from './flags.js';

export const addInit: AddCommand = (program) => {
  program
    .command('init')
    .argument('<name>', "the package's folder, or the example's name")
    .option('--example', 'copy the shipped config of this name into the present folder')
    .action((name: string, { example }: { example?: boolean }) =>
      console.log(example ? copyExample(name) : writePackage(name)),
    );
};
