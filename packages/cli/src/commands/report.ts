import { InvalidArgumentError, Option } from 'commander';
import { claimIn } from '@viola-sim/core/storage/claims';
import { REPORT, runPage, writePage } from '@viola-sim/outputs/report';
import type { AddCommand } from './flags.js';
import { print } from './print.js';

/** The ending keeps a slip from replacing the data that the page shows. */
export function pageOption(fallback: string): Option {
  return new Option('--out <file>', `the page to write (default: ${fallback})`).argParser((path) => {
    if (!/\.html?$/i.test(path)) throw new InvalidArgumentError('Give a name that ends in .html.');
    return path;
  });
}

export const addReport: AddCommand = (program) => {
  program
    .command('report')
    .argument('<dir>', "the run's folder")
    .addOption(pageOption(`${REPORT} in that folder`))
    .action(async (folder: string, { out }: { out?: string }) => {
      const page = runPage(folder);
      // A run that overwrites this folder must not be left with the report of this one.
      const path = out ?? claimIn(folder, REPORT);
      writePage(path, page);
      for (const note of page.notes ?? []) process.stderr.write(`Warning: ${note}\n`);
      await print(`${path}\n`);
    });
};
