import { Clock, Communicator, defineTimer, RunFolder, z } from '@viola-sim/core';
import { fileOption } from '../shared/options.js';
import { TextBuffer } from './text-buffer.js';

const HEADER = `# Wall seconds since the last block, in the layout of Enzo's performance.out.
# Every row: mean, standard deviation, minimum and maximum across processes.
# Level_0 (the methods) and Total go on: cell updates, grids, updates per process per second.
# Other rows are timed sections, each without the sections inside it.
`;

/** What one rank measured since the last block. */
interface Sample {
  readonly total: number;
  readonly updates: number;
  /** On a uniform mesh, the methods' time counts as the only level's. */
  readonly levels: readonly { readonly seconds: number; readonly siteUpdates: number; readonly blocks?: number }[];
  readonly rows: ReadonlyMap<string, number>;
}

/** Enzo's tools split at spaces, and tell the kind of a row by how its name starts. */
function rowName(section: string): string {
  const name = section.replaceAll(/\s/g, '_');
  return /^(Total|Level|Cycle_Number|#|$)/.test(name) ? `section_${name}` : name;
}

function writeStatistics(text: TextBuffer, samples: readonly Sample[], timeOf: (sample: Sample) => number): number {
  let [sum, squares, least, most] = [0, 0, Infinity, 0];
  for (const sample of samples) sum += timeOf(sample);
  const mean = sum / samples.length;
  for (const sample of samples) {
    const time = timeOf(sample);
    squares += (time - mean) ** 2;
    least = Math.min(least, time);
    most = Math.max(most, time);
  }
  text
    .seconds(mean)
    .seconds(Math.sqrt(squares / samples.length))
    .seconds(least)
    .seconds(most);
  return mean;
}

/** A rank that never entered a section counts with no time in it. */
function writeBlock(text: TextBuffer, cycle: number, samples: readonly Sample[]): void {
  const withWork = (name: string, workOf: (sample: Sample) => Sample['levels'][number], grids: number): void => {
    const updates = samples.reduce((sum, sample) => sum + workOf(sample).siteUpdates, 0);
    const mean = writeStatistics(text.add(name), samples, (sample) => workOf(sample).seconds);
    text
      .integer(updates)
      .integer(grids)
      .integer(mean > 0 ? Math.round(updates / samples.length / mean) : 0);
  };
  const grids = samples[0].levels.map(({ blocks = samples.length }) => blocks);
  const names =
    samples.length === 1 ? samples[0].rows.keys() : new Set(samples.flatMap(({ rows }) => [...rows.keys()]));
  text.add('Cycle_Number').integer(cycle);
  grids.forEach((count, level) => withWork(`\nLevel_${level}`, ({ levels }) => levels[level], count));
  for (const name of names) writeStatistics(text.add('\n').add(name), samples, ({ rows }) => rows.get(name) ?? 0);
  withWork(
    '\nTotal',
    ({ total, updates }) => ({ seconds: total, siteUpdates: updates }),
    grids.reduce((sum, count) => sum + count),
  );
  text.add('\n\n');
}

export const TimerPerformance = defineTimer({
  type: 'performance',
  description: "The wall time of each section across processes, in the layout of Enzo's performance.out.",
  options: z.object({ file: fileOption('performance.out') }),
  inject: { clock: Clock, communicator: Communicator, folder: RunFolder },
  fields: () => ({ onDemand: true }),
  create(options, { clock, communicator, folder }) {
    const file = folder.textFile(options.file, HEADER);
    const names = new Map<string, string>();
    const text = new TextBuffer();
    return {
      start: () => file.append(`# Starting at cycle ${clock.cycle}. MPI processes: ${communicator.size}\n\n`),
      report({ cycle, seconds, methodSeconds, siteUpdates, levels, sections }) {
        const rows = new Map<string, number>();
        for (const [section, own] of sections) {
          if (!names.has(section)) names.set(section, rowName(section));
          const name = names.get(section) as string;
          rows.set(name, (rows.get(name) ?? 0) + own);
        }
        const samples = communicator.allGather<Sample>({
          total: seconds,
          levels: levels ?? [{ seconds: methodSeconds, siteUpdates }],
          updates: siteUpdates,
          rows,
        });
        if (communicator.rank > 0) return;
        writeBlock(text, cycle, samples);
        file.append(text.take());
      },
    };
  },
});
