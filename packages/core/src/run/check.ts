import type { ResolvedConfig } from '../config/resolve.js';
import type { ConfigSource } from '../config/source.js';
import { singleProcess } from '../parallel/communicator.js';
import { logForecast, logMemory } from './forecast.js';
import { createSimulation } from './leg.js';
import type { LegContext } from './leg.js';
import { shareWarnings } from './warnings.js';

export interface CheckResult {
  readonly config: ResolvedConfig['plain'];
  /** The config is strict, and has a warning. */
  readonly failsStrict: boolean;
}

/** Starts a run as far as that writes no file, and logs its estimates. With `ranks`, the lattice is not filled. */
export async function checkRun(source: ConfigSource, context: LegContext, ranks?: number): Promise<CheckResult> {
  const communicator = ranks ? { ...singleProcess, size: ranks } : context.communicator;
  const simulation = await createSimulation(source, { ...context, communicator });
  try {
    logMemory(simulation);
    if (ranks)
      simulation.core.log.info(
        'Stability, disk use and the checks of the first state need the filled lattice. Check them on a smaller one of the same spacing.',
      );
    else logForecast(simulation, await simulation.initialize(), 'runs');
    shareWarnings(simulation.core.log, simulation.core.communicator);
    return { config: simulation.config.plain, failsStrict: simulation.failsStrict };
  } finally {
    await simulation.dispose();
  }
}
