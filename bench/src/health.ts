// What the checks of health cost, in steps. The residual's one more sum is part of every step, and so of every rate.
import { Probe } from '@viola-sim/model/health/probe';
import { HEALTH_SERVICES } from '@viola-sim/model/health/services';
import { shortWaveGradients } from '@viola-sim/model/health/short-waves';
import { inTurn } from './measure.js';
import type { Work } from './measure.js';
import { DT } from './problem.js';
import { stepperFor } from './sweep.js';
import { table } from './table.js';

const SIZE = 128;

const repeated =
  (action: () => Promise<unknown>): Work =>
  async (count) => {
    for (let done = 0; done < count; done++) await action();
  };

export async function benchHealth(): Promise<void> {
  const row = table(`Checks of health at ${SIZE}³`, ['Work', 'Steps', 'Share of 1,024 steps']);
  const { run, work, sites } = await stepperFor({ size: SIZE });
  const services = run.simulation.core.services.inject({ inject: HEALTH_SERVICES });
  const probe = new Probe({ dt: DT }, services);
  const filters = shortWaveGradients(services).map((mean) =>
    services.kernels.compile({ precision: 64, means: [mean] }),
  );
  const checks = {
    'a check': repeated(() => probe.read()),
    'the filter, where the fields are rough': repeated(async () => {
      for (const filter of filters) await filter.measure();
    }),
  };
  const [burst, ...seconds] = await inTurn([work, ...Object.values(checks)]);
  Object.keys(checks).forEach((name, index) => {
    const steps = (seconds[index] * sites) / (burst * SIZE ** 3);
    row(name, steps.toFixed(1), `${((100 * steps) / 1024).toFixed(2)}%`);
  });
  await run.close();
}
