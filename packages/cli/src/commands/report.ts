import { InvalidArgumentError, Option } from 'commander';
import { claimIn } from '@viola-sim/core/storage/claims';
import { REPORT, reportPage, writePage } from '@viola-sim/outputs/report';
import type { AddCommand } from './flags.js';
import { print } from './print.js';

const COMPARISON = 'comparison.html';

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
    .description("write a run's figures and config to one HTML page, also while it runs")
    .argument('<dir...>', "the run's folder, or several to overlay")
    .addOption(pageOption(`${REPORT} in that folder; for several, ${COMPARISON} here`))
    .action(async (folders: string[], { out }: { out?: string }) => {
      const page = reportPage(folders);
      // A run that overwrites this folder must not be left with the report of this one.
      const path = out ?? (folders.length > 1 ? COMPARISON : claimIn(folders[0], REPORT));
      writePage(path, page);
      for (const note of page.notes ?? []) process.stderr.write(`Warning: ${note}\n`);
      await print(`${path}\n`);
    });
};
