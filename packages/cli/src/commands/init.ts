import { Option } from 'commander';
import { copyExample, writePackage } from '../scaffold.js';
import type { AddCommand } from './flags.js';

export const addInit: AddCommand = (program) => {
  program
    .command('init')
    .description('write a plugin package with a config and a test, or copy a shipped config')
    .argument('<name>', "the package's folder, or the example's name")
    .option('--example', 'copy the shipped config of this name into the present folder')
    .addOption(new Option('--typescript', 'write the package in TypeScript').conflicts('example'))
    .action((name: string, { example, typescript }: { example?: boolean; typescript?: boolean }) =>
      console.log(example ? copyExample(name) : writePackage(name, typescript ? 'typescript' : 'javascript')),
    );
};
