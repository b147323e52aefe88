import { z } from 'zod';

export const landing = z.enum(['after', 'exact', 'interpolate']).describe('How a value between two steps is met.');
export type Landing = z.output<typeof landing>;

const point = z.object({ at: z.number(), name: z.string().min(1).optional(), land: landing.optional() });

const range = z
  .object({
    every: z.number().positive().optional().describe('The interval. The start counts too.'),
    factor: z.number().positive().optional().describe('The ratio of one value to the last.'),
    count: z.int().positive().optional().describe('How many values to spread evenly, both ends included.'),
    from: z.number().optional().describe('The first value; by default that at the start of the run.'),
    until: z.number().optional().describe('No value lies beyond this.'),
    land: landing.optional(),
  })
  .refine(
    ({ every, factor, count }) => [every, factor, count].filter(Boolean).length === 1,
    'Give exactly one of every, factor and count.',
  )
  .refine(({ factor }) => factor !== 1, 'A factor of 1 never moves.');
export type Range = z.output<typeof range>;

const entry = z.union([z.number(), z.array(z.union([z.number(), point])), range]);
export type ScheduleEntry = z.output<typeof entry>;

/** Clock variables, each with the values at which something is due; and `land` for all of them. */
export type Schedule = Readonly<Record<string, ScheduleEntry | Landing | undefined>>;

export const scheduleSchema: z.ZodType<Schedule> = z.object({ land: landing.optional() }).catchall(entry);
