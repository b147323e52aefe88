import { atKey, Communicator, defineOutput, InputError, Log, RunError, RunFolder, z } from '@viola-sim/core';
import { fileOption } from '../shared/options.js';
import { REPORT, writeReport } from './run/complete.js';

export const OutputReport = defineOutput({
  type: 'report',
  description: "One HTML page with the run's figures and config, written at the end and on a schedule if it has one.",
  implicit: { atEnd: 'auto' },
  options: z.object({
    // The ending keeps the page from replacing a table or the run's record.
    file: fileOption(REPORT).refine((name) => /\.html?$/i.test(name), 'Give a name that ends in .html.'),
    atEnd: z
      .union([z.boolean(), z.literal('auto')])
      .default(true)
      .describe(
        'Write it when the run ends, stops or fails. A run that lists no report has "auto": if there is a figure.',
      ),
  }),
  inject: { communicator: Communicator, folder: RunFolder, log: Log },
  fields: () => ({ onDemand: true }),
  create({ file, atEnd }, { communicator, folder, log }) {
    // `viola report` writes the usual name, whatever this output does.
    for (const name of [file, REPORT]) atKey(['file'], () => folder.reserve(name));
    let hasEnded = false;

    function write(needsFigures: boolean): void {
      if (communicator.rank > 0) return;
      try {
        if (writeReport(folder.path, needsFigures, () => folder.claim(file))) log.record('report', file);
      } catch (error) {
        // The results are safe, and the page can be made from them later.
        if (!(error instanceof InputError || error instanceof RunError)) throw error;
        log.warn(`The report was not written. ${error.message}`);
      }
    }

    function end(): void {
      if (atEnd && folder.isOpen && !hasEnded) write(atEnd === 'auto');
      hasEnded = true;
    }

    return {
      defaultSchedule: {},
      // It comes after the other outputs of its cycle, so that their rows are on the page.
      savesState: true,
      write() {
        folder.flush();
        write(false);
      },
      finish: end,
      // A run that fails never finishes.
      dispose: end,
    };
  },
});
