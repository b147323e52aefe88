// Asks a config's plugins, with no run.
import type { Token } from '@viola-sim/core';
import type { ConfigSource, Registry, Simulation } from '@viola-sim/core/host';
import { createSimulation } from '@viola-sim/core/run/leg';
import type { LegContext } from '@viola-sim/core/run/leg';

export function contributedTo<T>({ name }: Token<T>, { services }: Registry): T[] {
  return services.flatMap((each) =>
    each.kind === 'contribution' && each.token.name === name ? [each.value as T] : [],
  );
}

/** Making a run's plugins finds the faults that the config's shape does not show. No file is written. */
export async function rehearse<T>(
  source: ConfigSource,
  context: LegContext,
  ask: (simulation: Simulation) => T | Promise<T>,
): Promise<T> {
  const simulation = await createSimulation(source, { threads: 1, ...context });
  try {
    return await ask(simulation);
  } finally {
    await simulation.dispose();
  }
}
