// One run in a process of its own, perhaps one of several ranks. It prints its measurements as a line of JSON.
import { readFileSync } from 'node:fs';
import { detectLaunch, MpiCommunicator } from '@viola-sim/core/host';
import { startRun } from './live-run.js';
import { median, secondsFor } from './measure.js';
import type { ChildResult, ChildTask } from './processes.js';

/** On Linux, getrusage's peak starts at the parent's. */
function peakMemory(): number {
  const own = process.platform === 'linux' ? /VmHWM:\s*(\d+)/.exec(readFileSync('/proc/self/status', 'utf8')) : null;
  return 1024 * (own ? Number(own[1]) : process.resourceUsage().maxRSS);
}

const { config, threads, cycles, bursts } = JSON.parse(process.argv[2]) as ChildTask;
const launch = detectLaunch();
const communicator = launch && new MpiCommunicator(launch);
const run = await startRun(config, { threads, communicator, pauseEvery: cycles });
await run.advance(cycles);
const firstBurstEnd = performance.now() / 1000;
const times: number[] = [];
for (let burst = 0; burst < bursts; burst++) times.push((await secondsFor(() => run.advance(cycles))) / cycles);
const memory = Float64Array.of(peakMemory(), process.memoryUsage.rss());
communicator?.allReduce(memory, 'max');
const { totals } = run.simulation.core.timing;
const result: ChildResult = {
  firstBurstEnd,
  secondsPerCycle: median(times),
  peakMemory: memory[0],
  lastMemory: memory[1],
  fieldMemory: run.simulation.estimates.fieldMemory,
  ghostShare: (totals.get('ghosts') ?? 0) / ((totals.get('ghosts') ?? 0) + (totals.get('symplectic') ?? 0)),
};
if (!communicator?.rank) console.log(JSON.stringify(result));
await run.close();
communicator?.finalize();
