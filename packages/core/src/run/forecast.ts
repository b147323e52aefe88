import { existsSync, statfsSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { formatBytes } from '../base/format.js';
import type { Forecast, Simulation } from './simulation.js';

function freeDiskSpace(folder: string): number {
  let existing = resolve(folder);
  while (!existsSync(existing)) existing = dirname(existing);
  const { bavail, bsize } = statfsSync(existing);
  return bavail * bsize;
}

export function logMemory({ core, estimates }: Simulation): void {
  const { mesh, fields, communicator, log } = core;
  const size = mesh.axes.map((axis) => mesh.size[axis]).join('×');
  log.info(`Lattice: ${size} sites of ${mesh.precision} bits; fields ${fields.names.join(', ')}.`);
  log.info(
    `Memory${communicator.size > 1 ? ' per rank' : ''}: ${formatBytes(estimates.fieldMemory)} for the fields, ${formatBytes(estimates.peakMemory)} at the peak.`,
  );
}

/** Logs what the run will take, and warns if its files will not fit in `folder`. */
export function logForecast(
  { core: { log, communicator } }: Simulation,
  { cycles, dt, disk, uncounted }: Forecast,
  folder: string,
): void {
  // The folder is not made yet, and a network file system would remember that on the other ranks' machines.
  if (communicator.rank > 0) return;
  const free = freeDiskSpace(folder);
  if (cycles !== undefined) log.info(`Steps: ${cycles}${dt ? ` of dt = ${dt}` : ''}.`);
  log.info(
    `Disk: about ${formatBytes(disk)}${uncounted.map((label) => `, and the ${label}`).join('')}; ${formatBytes(free)} is free.`,
  );
  if (disk > free)
    log.notice(
      `The outputs will take about ${formatBytes(disk)}, but only ${formatBytes(free)} is free for ${folder}.`,
    );
}
