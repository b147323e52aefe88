import { appendFileSync, existsSync } from 'node:fs';
import { join } from 'node:path';
import { InvalidArgumentError, Option } from 'commander';
import { claimedNames, MANIFEST } from '@viola-sim/core/host';
import { writing } from '@viola-sim/core/toolkit';
import { runPage, writePage } from '@viola-sim/outputs/report';
import type { AddCommand } from './shared.js';

const REPORT = 'report.html';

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
    .argument('<dir>', "the run's folder")
    .addOption(pageOption(`${REPORT} in that folder`))
    .action((folder: string, { out }: { out?: string }) => {
      const path = out ?? join(folder, REPORT);
      const page = runPage(folder);
      writePage(path, page);
      // A run that overwrites this folder must not be left with the report of this one.
      const manifest = join(folder, MANIFEST);
      if (!out && existsSync(manifest) && !claimedNames(folder).includes(REPORT))
        writing(manifest, () => appendFileSync(manifest, `${REPORT}\n`));
      for (const note of page.notes ?? []) process.stderr.write(`Warning: ${note}\n`);
      process.stdout.write(`${path}\n`);
    });
};
