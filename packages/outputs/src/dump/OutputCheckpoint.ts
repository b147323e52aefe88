import { Clock, Config, defineOutput, Dumps, InputError, Log, scheduleSchema, z } from '@viola-sim/core';
import type { Schedule } from '@viola-sim/core';
import { outputsOfType, padded } from './names.js';

const USUAL_SECONDS = 30 * 60;
const ROLLING = /^cycle-(\d+)(-\d+)?$/;

interface Rolling {
  readonly name: string;
  readonly cycle: number;
}

function checkEntries(config: Config): void {
  const [first, second] = outputsOfType<{ keepAt?: unknown }>(config, 'checkpoint');
  if (second) throw new InputError('List one checkpoint output, with all its times.', { path: second.path });
  for (const key of ['schedule', 'keepAt'] as const) {
    if (JSON.stringify(first.options[key] ?? {}).includes('"land":"interpolate"'))
      throw new InputError('A run cannot resume from between two steps. Land by "after" or "exact".', { key: [key] });
  }
}

/** Infinity where that depends on the run. */
function countOf(schedule: Schedule): number {
  const counts = Object.values(schedule).map((entry) => {
    if (typeof entry === 'object') return Array.isArray(entry) ? entry.length : (entry.count ?? Infinity);
    return Number(typeof entry === 'number');
  });
  return counts.reduce((total, count) => total + count, 0);
}

/** The newest first. */
function rollingOf(dumps: Dumps): Rolling[] {
  return dumps
    .checkpoints()
    .filter((name) => ROLLING.test(name))
    .map((name) => ({ name, cycle: Number(ROLLING.exec(name)?.[1]) }))
    .toSorted((a, b) => b.cycle - a.cycle);
}

/** The last from before the first warning. A warning about something else must not cost the one before a numerical fault. */
function lastSound(rolling: readonly Rolling[], { warnings }: Log): (Rolling | undefined)[] {
  return [warnings, warnings.filter(({ code }) => code !== 'other')].map((list) =>
    list.map((warning) => rolling.find(({ cycle }) => cycle < warning.cycle)).find(Boolean),
  );
}

export const OutputCheckpoint = defineOutput({
  type: 'checkpoint',
  description: 'Rolling restart files: every 30 minutes unless scheduled otherwise, on a stop, and at the end.',
  options: z.object({
    keep: z.int().positive().default(2).describe('How many rolling ones to keep, besides the last before a warning.'),
    keepAt: z
      .union([z.number(), z.array(z.number()), scheduleSchema])
      .optional()
      .describe('Times, or a schedule, at which to write a checkpoint that is never removed.'),
    atEnd: z.boolean().default(true).describe('Write one when the run finishes, so that it can be extended.'),
  }),
  implicit: {},
  refinement: true,
  inject: { dumps: Dumps, clock: Clock, config: Config, log: Log },
  fields: () => ({ onDemand: true }),
  create({ keep, keepAt = {}, atEnd }, { dumps, clock, config, log }) {
    checkEntries(config);
    const permanent: Schedule = typeof keepAt === 'number' || Array.isArray(keepAt) ? { time: keepAt } : keepAt;
    return {
      defaultSchedule: { wall: { every: USUAL_SECONDS, from: USUAL_SECONDS } },
      schedules: { keepAt: permanent },
      answers: atEnd ? ['checkpoint', 'end'] : ['checkpoint'],
      savesState: true,
      // The oldest goes only once its successor is whole.
      diskUse: (writes) => Math.min(writes + Number(atEnd), countOf(permanent) + keep + 1) * dumps.bytesOf(),
      async write({ crossings, requests }) {
        // A run that finishes before its first step loses nothing by starting over.
        if (clock.cycle === 0 && crossings.length === 0 && !requests.includes('checkpoint')) return;
        // Whoever asks for a checkpoint expects to find it when the request has been answered.
        const how = { behind: requests.length === 0 };
        if (crossings.some(({ schedule }) => schedule === 'keepAt')) await dumps.checkpoint(`time-${clock.time}`, how);
        else if (rollingOf(dumps)[0]?.cycle !== clock.cycle)
          await dumps.checkpoint(`cycle-${padded(clock.cycle, 8)}`, how);
        const rolling = rollingOf(dumps);
        const sound = lastSound(rolling, log);
        for (const old of rolling.slice(keep)) if (!sound.includes(old)) dumps.removeCheckpoint(old.name);
      },
    };
  },
});
