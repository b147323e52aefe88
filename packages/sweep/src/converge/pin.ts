// Rows can be compared only at equal times: between two that are far apart, nothing is known of an oscillating column.
// So the other runs are told to write when the base run did, whatever its schedules counted.
import { entriesOf, setEntry } from '../overrides.js';
import type { Plain } from '../overrides.js';
import type { Design } from './design.js';
import type { Results } from './results.js';

function entryFor(times: readonly number[]): unknown {
  const [from, until] = [times[0], times[times.length - 1]];
  const every = (until - from) / (times.length - 1);
  if (times.length > 2 && times.every((time, index) => Math.abs(from + index * every - time) <= 1e-14 * Math.abs(time)))
    return { every, from, until };
  return times;
}

/** A start that each run finds for itself, as after a linear stage, is not at quite the same time in all. */
function scheduleAt(times: readonly number[], start: number): Plain {
  return start !== 0 && times[0] === start ? { cycle: 0, time: entryFor(times.slice(1)) } : { time: entryFor(times) };
}

export function pinnedTo(base: Results, { source, config, tables }: Design): string[] {
  const outputs = entriesOf(config.outputs);
  const schedules = tables.flatMap(({ file, output }) => {
    const own = outputs[output]?.schedule;
    const times = base.timesOf(file);
    if (!own || times.length === 0) return [];
    const land = JSON.stringify(own).includes('"land":"interpolate"') ? 'interpolate' : 'exact';
    return setEntry(source, 'outputs', output, { schedule: { ...scheduleAt(times, base.start), land } });
  });
  // Steps that were shortened, or that vary, make twice the cycles end at another time.
  const { cycle, wall } = config.stop as Plain;
  const endsByCycle = [cycle].flat().some((at) => typeof at === 'number' && base.end.cycle >= at);
  const stop = endsByCycle && base.end.cycle > 0 ? [`stop=${JSON.stringify({ time: base.end.time, wall })}`] : [];
  return [...schedules, ...stop];
}
