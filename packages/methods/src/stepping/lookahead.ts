// How many steps may share a pass over memory.
import { InputError, z } from '@viola-sim/core';
import type { Evolution, Scheme } from '@viola-sim/model/public';
import { bends, evolvedFields } from './forces.js';
import type { Services } from './services.js';

const FURTHEST = 8;
/** Arrays of fewer bytes in all stay mostly in a cache from step to step. */
const CACHED_BYTES = 60e6;

export const lookaheadOption = z
  .union([z.literal('auto'), z.literal([1, 2, 4, FURTHEST])])
  .optional()
  .describe(
    'How many steps may share a pass over memory. The default is auto, which follows the error that this costs.',
  );

export interface Lookahead {
  readonly steps: number;
  /** In a Friedmann universe. */
  readonly prediction?: ReturnType<Evolution['prediction']>;
}

function obstacleTo({ order }: Scheme, { model, mesh }: Services): string | undefined {
  if (mesh.refinement) return 'a refined mesh';
  if (model.expansion.type !== 'friedmann') return undefined;
  if (order > 2) return 'a Friedmann universe above order 2';
  if (bends(model)) return 'an axion or a metric in a Friedmann universe';
  return model.drives.byHubble && 'a potential that holds "hubble" and drives the expansion';
}

/** Whether so many arrays wait for memory. Only the config decides this, so that no bit depends on the threads or ranks. */
export function outgrowsCache(arrays: number, { mesh, kernels }: Pick<Services, 'mesh' | 'kernels'>): boolean {
  return (
    (arrays * mesh.sites * mesh.precision) / 8 > CACHED_BYTES && mesh.dimensions > 1 && kernels.backend() === 'native'
  );
}

function isWorthwhile(services: Services): boolean {
  const { model, config } = services;
  const { arrays, motions } = model.dynamics;
  const isAlone = (config.resolved.methods as unknown[]).length === 1;
  // Gauge fields and geodesics wait for arithmetic.
  return isAlone && arrays.length + motions.length === 0 && outgrowsCache(evolvedFields(model).length, services);
}

type Options = Scheme & { readonly lookahead?: number | 'auto' };

/** Refuses a number of steps that cannot share a pass. */
export function checkLookahead({ lookahead = 'auto', ...scheme }: Options, services: Services): void {
  const obstacle = obstacleTo(scheme, services);
  if (obstacle && lookahead !== 'auto' && lookahead > 1)
    throw new InputError(`Steps cannot share a pass with ${obstacle}. Remove this key.`, { key: ['lookahead'] });
}

export function lookaheadFor(options: Options, services: Services): Lookahead {
  checkLookahead(options, services);
  const { lookahead = 'auto' } = options;
  const steps =
    lookahead === 'auto' ? (!obstacleTo(options, services) && isWorthwhile(services) ? FURTHEST : 1) : lookahead;
  if (steps === 1 || services.model.expansion.type !== 'friedmann') return { steps };
  services.log.info(`Lookahead: the fields see a scale factor that is predicted up to ${steps} steps ahead.`);
  return { steps, prediction: services.evolution.prediction(steps, lookahead === 'auto') };
}
