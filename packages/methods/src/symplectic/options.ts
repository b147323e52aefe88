import { z } from '@viola-sim/core';
import type { Evolution, LatticeWatch, Scheme } from '@viola-sim/model/public';
import { lookaheadOption } from '../stepping/lookahead.js';
import { DEFAULT_TOLERANCE, withTolerance } from '../stepping/tolerance.js';

export interface SymplecticOptions extends Scheme {
  readonly dt: number | 'auto';
  readonly tolerance?: number;
  readonly lookahead?: number | 'auto';
}

const KEYS = {
  order: z
    .literal([2, 4, 6, 8])
    .optional()
    .describe('The order of accuracy, by default 2. A step takes 1, 3, 7 or 15 sweeps.'),
  dt: z
    .union([z.literal('auto'), z.number().positive()])
    .describe('The time step. auto follows the stability limit and the tolerance.'),
  scheme: z
    .enum(['composition', 'blanes-moan'])
    .optional()
    .describe('blanes-moan has order 4 in six sweeps, and a far smaller error than the composition of that order.'),
  tolerance: z
    .number()
    .positive()
    .lt(1)
    .optional()
    .describe(`For dt: auto, the residual to stay under. The default is ${DEFAULT_TOLERANCE.toExponential()}.`),
  lookahead: lookaheadOption,
};

/** These keys and more. */
export function symplecticOptions<More extends z.ZodRawShape>(
  more: More,
): z.ZodType<SymplecticOptions & z.output<z.ZodObject<More>>> {
  const shape: typeof KEYS = { ...KEYS, ...more };
  return z
    .object(shape)
    .refine(({ scheme, order = 4 }) => scheme !== 'blanes-moan' || order === 4, {
      message: 'The scheme blanes-moan has order 4. Remove this key.',
      path: ['order'],
    })
    .refine(({ dt, tolerance }) => dt === 'auto' || tolerance === undefined, {
      message: 'This is for "dt: auto".',
      path: ['tolerance'],
    })
    .overwrite(({ order, ...rest }) => ({
      order: order ?? (rest.scheme === 'blanes-moan' ? 4 : 2),
      ...withTolerance(rest),
    })) as never;
}

/** A step, fixed or not, with the checks that go with it. */
export interface WatchedStep {
  readonly dt: number;
  readonly watch: LatticeWatch;
  start(): Promise<void>;
  /** Call before `dt` is read. Returns the most cycles that it holds for. */
  review(): Promise<number> | number;
}

export function watchedStep(
  { dt, tolerance = DEFAULT_TOLERANCE, order, scheme }: SymplecticOptions,
  evolution: Evolution,
): WatchedStep {
  if (dt === 'auto') return evolution.autoStep({ order, scheme }, tolerance);
  const watch = evolution.watch({ order, scheme, dt });
  return { dt, watch, start: () => watch.start(), review: () => Infinity };
}
