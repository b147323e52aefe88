import { Communicator, defineOutput, Log, RunFolder, z } from '@viola-sim/core';
import { isInputError, isRunError } from '@viola-sim/core/toolkit';
import { fileOption } from '../shared/options.js';
import { writePage } from './page/write.js';
import { runPage } from './run/page.js';

export const OutputReport = defineOutput({
  type: 'report',
  description: "One HTML page with the run's figures and config, written at the end and on a schedule if it has one.",
  implicit: { atEnd: 'auto' },
  options: z.object({
    // The ending keeps the page from replacing a table or the run's record.
    file: fileOption('report.html').refine((name) => /\.html?$/i.test(name), 'Give a name that ends in .html.'),
    atEnd: z
      .union([z.boolean(), z.literal('auto')])
      .default(true)
      .describe('Write it when the run ends or stops. A run that lists no report has "auto": if there is a figure.'),
  }),
  inject: { communicator: Communicator, folder: RunFolder, log: Log },
  fields: () => ({ onDemand: true }),
  create({ file, atEnd }, { communicator, folder, log }) {
    function writeReport(needsFigures: boolean): void {
      if (communicator.rank > 0) return;
      try {
        const page = runPage(folder.path);
        if (needsFigures && !page.chapters.some(({ figures }) => figures?.length)) return;
        writePage(folder.claim(file), page);
        log.record('report', file);
      } catch (error) {
        // The results are safe, and the page can be made from them later.
        if (!isInputError(error) && !isRunError(error)) throw error;
        log.warn(`The report was not written. ${error.message}`);
      }
    }

    return {
      defaultSchedule: {},
      // It comes after the other outputs of its cycle, so that their rows are on the page.
      savesState: true,
      write() {
        folder.flush();
        writeReport(false);
      },
      finish: () => (atEnd ? writeReport(atEnd === 'auto') : undefined),
    };
  },
});
