import { atKey, atPath, InputError, isInputError } from '../base/errors.js';
import type { Problem } from '../base/errors.js';
import { formatNumber } from '../base/format.js';
import type { Schedule } from '../plugin/schedule.js';
import { entriesOf, MOST_IN_A_STEP, seriesOf, takeDue } from '../schedule/series.js';
import type { Series } from '../schedule/series.js';
import type { Core } from './core-services.js';
import type { PluginHost } from './plugin-host.js';

/** The schedules of a plugin, by the option that holds them. */
export function schedulesOf(host: PluginHost): [string, Schedule][] {
  const output = host.kind === 'output' ? (host as PluginHost<'output'>).instance : undefined;
  const all = { schedule: host.entry.schedule ?? output?.defaultSchedule, ...output?.schedules };
  return Object.entries(all).filter((pair): pair is [string, Schedule] => pair[1] !== undefined);
}

/** Checks the names in every schedule, which can be done before the variables have values. */
export function checkScheduleNames({ clock }: Core, stop: Schedule, hosts: readonly PluginHost[]): void {
  const schedules = [
    { path: ['stop'], schedule: stop },
    ...hosts.flatMap((host) =>
      schedulesOf(host).map(([key, schedule]) => ({ path: [...host.entry.path, key], schedule })),
    ),
  ];
  const problems: Problem[] =
    entriesOf(stop).length > 0 ? [] : [{ path: ['stop'], message: 'Say when to stop, such as { time: 100 }.' }];
  for (const { path, schedule } of schedules) {
    for (const [name] of entriesOf(schedule)) {
      try {
        clock.variable(name);
      } catch (error) {
        if (!isInputError(error)) throw error;
        const hint =
          ['every', 'factor', 'count', 'from', 'until', 'at'].includes(name) &&
          `Put "${name}" under a clock variable, as in { time: { ${name}: ... } }.`;
        problems.push({ path: [...path, name], message: hint || error.message });
      }
    }
  }
  if (problems.length > 0) throw new InputError(problems);
}

/** What is due when. It follows from the schedules and the clock alone, so a restart never has anything to catch up. */
export class Agenda {
  readonly stop: readonly Series[];
  /** Of a refined mesh. */
  readonly rebuilds: readonly Series[];
  readonly all: readonly Series[];
  private readonly core: Core;
  private readonly byHost = new Map<PluginHost, Series[]>();

  constructor(core: Core, stop: Schedule, hosts: readonly PluginHost[], isRestart: boolean) {
    const { clock, log } = core;
    this.core = core;
    this.stop = atPath(['stop'], () => seriesOf(stop, clock, { key: 'stop', landing: 'exact' }));
    if (
      !this.stop.some(
        (series) => series.isDue || (series.next && series.variable.soonest?.(series.next.value) !== Infinity),
      )
    ) {
      throw new InputError('This run would never reach any of these values.', { path: ['stop'] });
    }
    this.reportEarlyStop(isRestart);
    const stops = this.stopValues();
    for (const host of hosts) {
      const isTimer = host.kind === 'timer';
      if (isTimer && !(host as PluginHost<'timer'>).instance.report) continue;
      const canInterpolate = host.kind === 'output';
      const own = host.call('schedule', () =>
        schedulesOf(host).flatMap(([key, schedule]) =>
          atKey([key], () => seriesOf(schedule, clock, { key, stops, canInterpolate })),
        ),
      );
      for (const series of own) {
        const isList = series.next?.place !== undefined;
        if (isRestart) series.takeDue();
        else if (series.skipEarlier() > 0 && isList)
          log.warn(
            `Some values of ${series.variable.name} in the schedule of the ${host.label} lie before the start of the run.`,
          );
        // A timer has nothing to report at the start, and to land there would take a step of zero.
        if (isTimer) while (series.isDue && series.next?.land === 'exact') series.take();
      }
      this.byHost.set(host, own);
    }
    this.rebuilds = core.refined?.series() ?? [];
    takeDue(this.rebuilds);
    this.all = [...this.stop, ...this.rebuilds, ...[...this.byHost.values()].flat()];
  }

  of(host: PluginHost): readonly Series[] {
    return this.byHost.get(host) ?? [];
  }

  /** Refuses a range whose values lie so close that meeting each of them would never end. */
  checkSpacing(dt: number): void {
    for (const [host, own] of this.byHost) {
      for (const series of own) {
        const { next, variable } = series;
        const far = series.ahead(MOST_IN_A_STEP);
        if (!next || far === undefined || next.land === 'after' || next.place !== undefined) continue;
        const soonest = (next.land === 'exact' && variable.soonest?.(far)) || Infinity;
        if ((variable.name === 'time' ? far - next.value : soonest) > dt) continue;
        throw new InputError(
          `Over ${MOST_IN_A_STEP} of these values lie in one step of ${dt}, too many to land on by "${next.land}". Give a longer interval, or land by "after" to run once in every cycle.`,
          { path: [...host.entry.path, series.schedule, variable.name] },
        );
      }
    }
  }

  /** Where the variables that run evenly will stand at the end, as far as `stop` tells. */
  expectedEnd(dt: number | undefined): Map<string, number> {
    const { clock } = this.core;
    const ends = this.stopValues();
    if (dt === undefined) return ends;
    const cycles = Math.min(
      (ends.get('cycle') ?? Infinity) - clock.cycle,
      Math.ceil(((ends.get('time') ?? Infinity) - clock.time) / dt - 1e-6),
    );
    return Number.isFinite(cycles)
      ? ends.set('cycle', clock.cycle + Math.max(0, cycles)).set('time', clock.time + Math.max(0, cycles) * dt)
      : ends;
  }

  /** How often a plugin will be due, or undefined if that depends on how the run goes. */
  expectedCount(host: PluginHost, ends: ReadonlyMap<string, number>): number | undefined {
    let total = schedulesOf(host).some(([key]) => key === 'schedule') ? 0 : 2;
    for (const series of this.of(host)) {
      const count = series.countUpTo(ends.get(series.variable.name) ?? series.variable.direction * Number.MAX_VALUE);
      if (count > 1e12 || (!ends.has(series.variable.name) && count > 1000)) return undefined;
      total += count;
    }
    return total;
  }

  /** How much of the run is done, from 0 to 1, by the stop that is nearest. */
  get progress(): number {
    const shares = this.stop.map(({ variable, next }) => {
      const origin = this.core.clock.origins[variable.name];
      return next && next.value !== origin ? (variable.value() - origin) / (next.value - origin) : 0;
    });
    return Math.min(1, Math.max(0, ...shares));
  }

  /** By variable. */
  private stopValues(): Map<string, number> {
    return new Map(this.stop.flatMap(({ variable, next }) => (next ? [[variable.name, next.value] as const] : [])));
  }

  /** A stop at the very cycle or time of the start is the way to ask for no step. */
  private reportEarlyStop(isRestart: boolean): void {
    const { log } = this.core;
    for (const series of this.stop.filter(({ isDue }) => isDue)) {
      const { name, direction } = series.variable;
      const [now, stop] = [series.variable.value(), series.next?.value as number];
      if (isRestart) log.notice(`No step is left: ${name} is ${now}, and stop.${name} is ${stop}.`);
      else if (series.compare(now, stop) > 0 || !['cycle', 'time'].includes(name))
        log.warn(
          `The run takes no step, since its stop has passed already: ${name} starts at ${formatNumber(now, 6)} and ${direction > 0 ? 'rises' : 'falls'}, and stop.${name} is ${stop}.`,
        );
    }
  }
}
