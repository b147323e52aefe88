import { expr, InputError } from '@viola-sim/core';
import type { Kernels, State } from '@viola-sim/core';
import { measureOnce } from './means.js';
import type { Model } from './model.js';

/**
 * A staggered source keeps the tensor's off-diagonal components half a site from where the others do, and the output
 * cannot project a sum of both. This stores the placement, and returns a check that a restart has not changed it.
 */
export function watchWavePlacement(services: { model: Model; kernels: Kernels; state: State }): () => Promise<void> {
  const { model, kernels, state } = services;
  const { waves } = model;
  const isStaggered = waves?.gradient === 'staggered';
  let wasStaggered = false;
  if (waves)
    state.register('waves are staggered', {
      save: () => isStaggered,
      restore: (saved: boolean) => void (wasStaggered = saved),
    });

  return async () => {
    if (!waves || wasStaggered === isStaggered) return;
    const sizes = waves.components.map(({ momentum }) => expr.call('abs', expr.field(momentum)));
    const [size] = await measureOnce(kernels, [expr.sum(sizes)]);
    if (size === 0) return;
    throw new InputError(
      `The stored waves have a source that is ${wasStaggered ? '' : 'not '}staggered, so they lie at other places than those of "${waves.gradient}". Keep their gradient, or resume from before the waves began.`,
      { path: ['model', 'waves'] },
    );
  };
}
