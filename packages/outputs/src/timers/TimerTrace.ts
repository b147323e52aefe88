import { Communicator, defineTimer, Log, RunFolder, z } from '@viola-sim/core';
import { fileOption } from '../shared/options.js';

// The Trace Event format: a JSON list, which viewers read even while its closing bracket is missing.
const HEADER = '[{"name":"process_name","ph":"M","pid":1,"args":{"name":"Viola"}}';

export const TimerTrace = defineTimer({
  type: 'trace',
  description: 'Every timed section on a time line, with a track per process, for Perfetto.',
  options: z.object({
    file: fileOption('trace.json'),
    limit: z
      .int()
      .positive()
      .default(500_000)
      .describe('The most sections to record in one leg of a run, over all processes. Each takes about 80 bytes.'),
  }),
  inject: { communicator: Communicator, folder: RunFolder, log: Log },
  fields: () => ({ onDemand: true }),
  create({ file: name, limit }, { communicator, folder, log }) {
    const file = folder.textFile(name, HEADER);
    const track = `"pid":1,"tid":${communicator.rank + 1}`;
    const share = Math.ceil(limit / communicator.size);
    // Each process has a clock of its own, so all count from the moment at which they leave this barrier.
    communicator.allGather(0);
    const origin = performance.now() / 1000;
    /** Microseconds that earlier legs took. */
    let offset = 0;
    let count = 0;
    let waiting = `,\n{"name":"thread_name","ph":"M",${track},"args":{"name":"rank ${communicator.rank}"}}`;
    const microseconds = (seconds: number): number => offset + Math.round(1e6 * (seconds - origin));

    function gather(): void {
      for (const events of communicator.allGather(waiting)) file.append(events);
      waiting = '';
    }

    return {
      section(section, start, end) {
        if (++count > share) {
          log.warn(`${name} has reached its limit of ${limit} sections, and records no more. Raise "limit" for more.`);
          return;
        }
        const [from, to] = [microseconds(start), microseconds(end)];
        waiting += `,\n{"name":${JSON.stringify(section)},"ph":"X",${track},"ts":${from},"dur":${to - from}}`;
      },
      report: gather,
      save: () => microseconds(performance.now() / 1000),
      restore: (saved: number) => void (offset = saved),
      finish() {
        gather();
        file.append('\n]\n');
      },
    };
  },
});
