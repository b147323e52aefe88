import { atKey, Config, defineOutput, Dumps, Fields, Formulas, Log, Mesh, RunFolder, z } from '@viola-sim/core';
import { scratchMemory, selectFields } from '../shared/options.js';
import { checkDumpNames, placeOf, prefixOptions } from './names.js';

interface Counts {
  /** All dumps so far, and those that took a number. */
  written: number;
  numbered: number;
}

export const OutputDump = defineOutput({
  type: 'dump',
  description: "The whole lattice in HDF5, in Enzo's layout, for yt, ParaView and VisIt, and for restarts.",
  options: z.object({
    fields: z
      .array(z.string())
      .min(1)
      .optional()
      .describe('Fields or derived fields. The default is all fields; a dump that leaves any out is no restart file.'),
    extraFields: z.array(z.string()).default([]).describe('Derived fields to store besides.'),
    precision: z.literal([32, 64]).optional().describe("Bits per stored value. The default is the fields' own."),
    maxDumps: z.int().min(0).optional().describe('The most dumps to write, over all triggers and restarts.'),
    ...prefixOptions.shape,
  }),
  implicit: { schedule: {} },
  refinement: true,
  inject: { dumps: Dumps, config: Config, fields: Fields, formulas: Formulas, mesh: Mesh, log: Log, run: RunFolder },
  fields: () => ({ onDemand: true }),
  create(options, { dumps, config, fields, formulas, mesh, log, run }) {
    checkDumpNames(config, run);
    const { precision, maxDumps = Infinity, extraFields, dir } = options;
    const series = `${dir}.xmf`;
    atKey(['dir'], () => run.reserve(series));
    extraFields.forEach((name, index) => atKey(['extraFields', index], () => formulas.of(name)));
    const chosen = [
      ...new Set([...selectFields(options.fields, { model: undefined, fields, formulas }), ...extraFields]),
    ];
    const restartable = { fields: [...new Set([...fields.names, ...chosen])] };
    const counts: Counts = { written: 0, numbered: 0 };
    return {
      answers: ['dump'],
      savesState: true,
      workMemory: scratchMemory(chosen, { mesh, formulas }),
      diskUse: (writes) =>
        Math.min(writes, Math.max(0, maxDumps - counts.written)) * dumps.bytesOf({ fields: chosen, precision }),
      save: () => ({ [dir]: counts }),
      restore: (saved: Record<string, Counts>) => void Object.assign(counts, saved[dir]),
      async write(event) {
        if (counts.written >= maxDumps) {
          const what = event.requests.length > 0 ? 'not even for a control file' : 'whatever their schedule says';
          log.warn(`maxDumps = ${maxDumps} is reached, so no more ${dir} dumps are written, ${what}.`);
          return;
        }
        counts.written++;
        await dumps.write({
          ...placeOf(event, options, () => counts.numbered++),
          // What a control file asks for is a restart file, whatever the options leave out.
          ...(event.requests.length > 0 ? restartable : { fields: chosen, precision }),
          interpolated: event.interpolated,
          series,
        });
      },
    };
  },
});
