import { Clock, Communicator, defineTimer, RunFolder, z } from '@viola-sim/core';
import { fileOption } from '../shared/options.js';

const HEADER = `# Wall seconds since the last block, in the layout of Enzo's performance.out.
# Every row: mean, standard deviation, minimum and maximum across processes.
# Level_0 (the methods) and Total go on: cell updates, grids, updates per process per second.
# Other rows are timed sections, each without the sections inside it.
`;

/** What one rank measured since the last block. */
interface Sample {
  readonly total: number;
  readonly level: number;
  readonly updates: number;
  readonly rows: ReadonlyMap<string, number>;
}

/** Enzo's tools split at spaces, and tell the kind of a row by how its name starts. */
function rowName(section: string): string {
  const name = section.replaceAll(/\s/g, '_');
  return /^(Total|Level|Cycle_Number|#|$)/.test(name) ? `section_${name}` : name;
}

/** Whole nanoseconds: an integer prints several times faster than a fraction. */
function printed(seconds: number): string {
  const nanoseconds = Math.round(seconds * 1e9);
  const whole = Math.floor(nanoseconds / 1e9);
  return `${whole}.${String(1e9 + (nanoseconds - whole * 1e9)).slice(1)}`;
}

function meanOf(values: readonly number[]): number {
  return values.reduce((sum, value) => sum + value, 0) / values.length;
}

function statistics(times: readonly number[]): string {
  if (times.length === 1) {
    const only = printed(times[0]);
    return `${only} 0 ${only} ${only}`;
  }
  const mean = meanOf(times);
  const deviation = Math.sqrt(meanOf(times.map((time) => (time - mean) ** 2)));
  return [mean, deviation, Math.min(...times), Math.max(...times)].map(printed).join(' ');
}

/** A rank that never entered a section counts with no time in it. */
function blockOf(cycle: number, samples: readonly Sample[]): string {
  const updates = samples.reduce((sum, sample) => sum + sample.updates, 0);
  const withWork = (times: readonly number[]): string => {
    const mean = meanOf(times);
    const rate = mean > 0 ? Math.round(updates / times.length / mean) : 0;
    return `${statistics(times)} ${updates} ${times.length} ${rate}`;
  };
  const names =
    samples.length === 1 ? samples[0].rows.keys() : new Set(samples.flatMap(({ rows }) => [...rows.keys()]));
  let text = `Cycle_Number ${cycle}\nLevel_0 ${withWork(samples.map(({ level }) => level))}\n`;
  for (const name of names) text += `${name} ${statistics(samples.map(({ rows }) => rows.get(name) ?? 0))}\n`;
  return `${text}Total ${withWork(samples.map(({ total }) => total))}\n\n`;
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
    return {
      start: () => file.append(`# Starting at cycle ${clock.cycle}. MPI processes: ${communicator.size}\n\n`),
      report({ cycle, seconds, methodSeconds, siteUpdates, sections }) {
        const rows = new Map<string, number>();
        for (const [section, own] of sections) {
          if (!names.has(section)) names.set(section, rowName(section));
          const name = names.get(section) as string;
          rows.set(name, (rows.get(name) ?? 0) + own);
        }
        const samples = communicator.allGather<Sample>({
          total: seconds,
          level: methodSeconds,
          updates: siteUpdates,
          rows,
        });
        if (communicator.rank === 0) file.append(blockOf(cycle, samples));
      },
    };
  },
});
