import { seconds } from '../base/timing.js';
import { product } from '../mesh/mesh.js';
import { takeDue } from '../schedule/series.js';
import type { Agenda } from './agenda.js';
import type { Core } from './core-services.js';
import type { PluginHost } from './plugin-host.js';

/** The stopwatch at the end of a cycle. */
interface Reading {
  readonly cycle: number;
  readonly at: number;
  readonly methodSeconds: number;
  readonly totals: readonly number[];
  /** By level, on a refined mesh. */
  readonly work?: readonly { readonly seconds: number; readonly siteUpdates: number }[];
}

interface ReportingTimer {
  readonly host: PluginHost<'timer'>;
  last: Reading;
}

/**
 * Tells the timers where the time went. Cycles inside a batch are only noted, and reported together after it: between
 * two sweeps the caches are cold, and the same work would take several times as long.
 */
export class TimerReports {
  /** Whether a timer wants to hear of each cycle. */
  readonly eachCycle: boolean;
  /** The time in the methods so far, with the sections inside them. */
  private methodSeconds = 0;
  private readonly core: Core;
  private readonly agenda: Agenda;
  private readonly timers: ReportingTimer[];
  private readonly noted: Reading[] = [];

  constructor(core: Core, agenda: Agenda, timers: readonly PluginHost<'timer'>[], methods: readonly PluginHost[]) {
    this.core = core;
    this.agenda = agenda;
    this.timers = timers
      .filter(({ instance }) => instance.report)
      .map((host) => ({ host, last: this.read(core.clock.cycle) }));
    this.eachCycle = this.timers.some(({ host }) => !host.entry.schedule);
    const sections = methods.map(({ section }) => section);
    core.timing.listeners.push((name, start, end) => {
      if (sections.includes(name)) this.methodSeconds += end - start;
    });
  }

  /** Notes the end of a cycle that is not the last of its batch. */
  note(): void {
    this.core.timing.split();
    this.noted.push(this.read(this.core.clock.cycle + this.noted.length + 1));
  }

  /** Call straight after a batch, so that a checkpoint at its end finds these reports made. */
  async reportNoted(): Promise<void> {
    const everyCycle = this.timers.filter(({ host }) => !host.entry.schedule);
    for (const reading of this.noted.splice(0)) {
      for (const timer of everyCycle) {
        const pending = this.report(timer, reading);
        if (pending) await pending;
      }
    }
  }

  /** Call at the end of each cycle or batch, after its outputs. */
  async reportLatest(isLast: boolean): Promise<void> {
    for (const timer of this.timers) {
      const { host } = timer;
      const isDue = !host.entry.schedule || takeDue(this.agenda.of(host)).length > 0;
      if (isDue || isLast) await this.report(timer, this.read(this.core.clock.cycle));
    }
  }

  private report(timer: ReportingTimer, reading: Reading): void | Promise<void> {
    const { timing, mesh } = this.core;
    const { host, last } = timer;
    const sections = new Map<string, number>();
    let index = 0;
    for (const name of timing.totals.keys()) {
      const spent = (reading.totals[index] ?? 0) - (last.totals[index++] ?? 0);
      if (spent > 0) sections.set(name, spent);
    }
    const cycles = reading.cycle - last.cycle;
    const levels = this.core.refined?.levels().map(({ blocks }, level) => {
      const since = (key: 'seconds' | 'siteUpdates'): number =>
        (reading.work?.[level][key] ?? 0) - (last.work?.[level][key] ?? 0);
      return { seconds: since('seconds'), siteUpdates: since('siteUpdates'), blocks };
    });
    const report = {
      cycle: reading.cycle,
      cycles,
      seconds: reading.at - last.at,
      methodSeconds: reading.methodSeconds - last.methodSeconds,
      siteUpdates: levels?.reduce((total, level) => total + level.siteUpdates, 0) ?? cycles * product(mesh.block.size),
      ...(levels && { levels }),
      sections,
    };
    timer.last = reading;
    return host.call('report', () => host.instance.report?.(report));
  }

  private read(cycle: number): Reading {
    const { timing, refined } = this.core;
    const work = refined?.memory.work.map((level) => ({ ...level }));
    return { cycle, at: seconds(), methodSeconds: this.methodSeconds, totals: [...timing.totals.values()], work };
  }
}
