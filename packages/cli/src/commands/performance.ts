import { basename, join } from 'node:path';
import { isFolder } from '@viola-sim/core/storage/files';
import { Option } from 'commander';
import { chosenFigure, QUANTITIES, readTimings, standardFigures, writeFigures } from '@viola-sim/outputs/report';
import type { Plot } from '@viola-sim/outputs/report';
import { pageOption } from './report.js';
import { wholeNumber } from './flags.js';
import type { AddCommand } from './flags.js';
import { print } from './print.js';

function rowList(text: string, earlier: string[] = []): string[] {
  return [...earlier, ...text.split(',').map((name) => name.trim())];
}

export const addPerformance: AddCommand = (program) => {
  program
    .command('performance')
    .argument('<file>', 'the file, or the folder that holds it')
    .option('--smooth <n>', 'smooth over a window of this many blocks', wholeNumber(1e9))
    .option('--rows <names>', 'the rows to draw, with commas between them', rowList)
    .addOption(new Option('--quantity <name>', 'the quantity to draw (default: mean)').choices(QUANTITIES))
    .option('--stack', 'draw the rows on top of one another')
    .option('--fraction', 'divide by the row Total')
    .addOption(pageOption('beside the file, with .html for .out'))
    .action(
      async (given: string, { smooth = 1, out, ...choice }: Partial<Plot> & { smooth?: number; out?: string }) => {
        const file = isFolder(given) ? join(given, 'performance.out') : given;
        const timings = readTimings(file);
        const figures =
          Object.keys(choice).length > 0 ? [chosenFigure(timings, smooth, choice)] : standardFigures(timings, smooth);
        const path = out ?? `${file.replace(/\.out$/, '')}.html`;
        writeFigures(path, basename(file), figures);
        await print(`${path}\n`);
      },
    );
};
