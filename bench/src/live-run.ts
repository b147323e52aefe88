import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { defineOutput } from '@viola-sim/core';
import type { Communicator } from '@viola-sim/core';
import { configFromObject } from '@viola-sim/core/host';
import type { Simulation } from '@viola-sim/core/host';
import { createSimulation, driveLeg } from '@viola-sim/core/run/leg';
import { INSTALLATION } from '../../packages/cli/dist/installation.js';

/** A real run, through the scheduler, that goes on only for as many cycles as it is asked. */
export interface LiveRun {
  readonly simulation: Simulation;
  readonly advance: (cycles: number) => Promise<void>;
  close(): Promise<void>;
}

/** The run can pause at every cycle that is a multiple of this. */
export const PAUSE_EVERY = 4;

export async function startRun(
  config: Record<string, unknown>,
  {
    threads,
    communicator,
    pauseEvery = PAUSE_EVERY,
  }: { threads?: number; communicator?: Communicator; pauseEvery?: number } = {},
): Promise<LiveRun> {
  let budget = 0;
  let onPause = (): void => {};
  let goOn = (): void => {};
  const paused = (): Promise<void> => new Promise((resolve) => (onPause = resolve));
  const gate = defineOutput({
    type: 'gate',
    implicit: { schedule: { cycle: { every: pauseEvery } } },
    fields: () => ({ onDemand: true }),
    create: () => ({
      write() {
        if (--budget > 0) return undefined;
        onPause();
        return new Promise<void>((resolve) => (goOn = resolve));
      },
    }),
  });
  const folder = mkdtempSync(join(tmpdir(), 'viola-bench-'));
  const stop = new AbortController();
  const context = {
    installation: INSTALLATION,
    threads,
    communicator,
    plugins: [gate],
    signal: stop.signal,
    controlFolder: process.cwd(),
  };
  const source = configFromObject(config);
  const simulation = await createSimulation(source, context);
  const started = paused();
  const done = driveLeg(simulation, { source, out: folder }, context);
  await Promise.race([started, done]);
  return {
    simulation,
    async advance(cycles) {
      budget = Math.ceil(cycles / pauseEvery);
      const next = paused();
      goOn();
      await Promise.race([next, done]);
    },
    async close() {
      // The run is left at its gate: letting it stop would write a checkpoint.
      await simulation.dispose();
      rmSync(folder, { recursive: true, force: true });
    },
  };
}
