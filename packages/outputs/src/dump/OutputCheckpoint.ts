import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import {
  Clock,
  Communicator,
  Config,
  defineOutput,
  Fields,
  InputError,
  Mesh,
  RunFolder,
  scheduleSchema,
  z,
} from '@viola-sim/core';
import type { Schedule } from '@viola-sim/core';
import { DumpWriter, padded } from '@viola-sim/core/storage/dump/dump-writer';
import { CHECKPOINTS, removeDump } from '@viola-sim/core/storage/dump/folders';
import { outputsOfType } from '@viola-sim/core/storage/dump/names';
import { onRoot, writing } from '@viola-sim/core/toolkit';

const USUAL_SECONDS = 30 * 60;
const ROLLING = /^cycle-(\d+)$/;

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

function removeOldest(checkpoints: string, keep: number): void {
  const cycleOf = (name: string): number => Number(ROLLING.exec(name)?.[1]);
  const rolling = readdirSync(checkpoints).filter((name) => ROLLING.test(name));
  for (const name of rolling.toSorted((a, b) => cycleOf(b) - cycleOf(a)).slice(keep))
    removeDump(join(checkpoints, name));
}

export const OutputCheckpoint = defineOutput({
  type: 'checkpoint',
  description: 'Rolling restart files: every 30 minutes unless scheduled otherwise, on a stop, and at the end.',
  options: z.object({
    keep: z.int().positive().default(2).describe('How many of the rolling checkpoints to keep.'),
    keepAt: z
      .union([z.number(), z.array(z.number()), scheduleSchema])
      .optional()
      .describe('Times, or a schedule, at which to write a checkpoint that is never removed.'),
    atEnd: z.boolean().default(true).describe('Write one when the run finishes, so that it can be extended.'),
  }),
  implicit: {},
  inject: {
    writer: DumpWriter,
    clock: Clock,
    communicator: Communicator,
    config: Config,
    fields: Fields,
    mesh: Mesh,
    run: RunFolder,
  },
  fields: () => ({ onDemand: true }),
  create({ keep, keepAt = {}, atEnd }, { writer, clock, communicator, config, fields, mesh, run }) {
    checkEntries(config);
    const permanent: Schedule = typeof keepAt === 'number' || Array.isArray(keepAt) ? { time: keepAt } : keepAt;
    return {
      defaultSchedule: { wall: { every: USUAL_SECONDS, from: USUAL_SECONDS } },
      schedules: { keepAt: permanent },
      answers: atEnd ? ['checkpoint', 'end'] : ['checkpoint'],
      savesState: true,
      // The oldest goes only once its successor is whole.
      diskUse: (writes) =>
        Math.min(writes + Number(atEnd), countOf(permanent) + keep + 1) *
        writer.bytesOf(fields.names.length, mesh.precision),
      async write({ crossings }) {
        // A run that ends before its first step loses nothing by starting over.
        if (clock.cycle === 0 && crossings.length === 0) return;
        const isPermanent = crossings.some(({ schedule }) => schedule === 'keepAt');
        await writer.write({
          folder: join(CHECKPOINTS, isPermanent ? `time-${clock.time}` : `cycle-${padded(clock.cycle, 8)}`),
          name: 'checkpoint',
          fields: fields.names,
          precision: mesh.precision,
          interpolated: false,
        });
        const checkpoints = join(run.path, CHECKPOINTS);
        onRoot(communicator, () => writing(checkpoints, () => removeOldest(checkpoints, keep)));
      },
    };
  },
});
