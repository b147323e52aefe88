import { product } from '../mesh/mesh.js';
import type { Agenda } from './agenda.js';
import type { Core } from './core-services.js';
import type { PluginHost } from './plugin-host.js';
import { seconds } from './timing.js';

/** The stopwatch at the end of a cycle. */
interface Reading {
  readonly cycle: number;
  readonly at: number;
  readonly methodSeconds: number;
  readonly totals: readonly number[];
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
  private readonly timers: { readonly host: PluginHost<'timer'>; last: Reading }[];
  private noted: Reading[] = [];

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

  /** Call after each cycle or batch. */
  async report(isLast: boolean): Promise<void> {
    if (this.timers.length === 0) return;
    const { clock, timing, mesh } = this.core;
    const readings = [...this.noted, this.read(clock.cycle)];
    const names = [...timing.totals.keys()];
    this.noted = [];
    for (const timer of this.timers) {
      const { host } = timer;
      if (host.entry.schedule && this.agenda.of(host).flatMap((series) => series.takeDue()).length === 0 && !isLast)
        continue;
      for (const reading of host.entry.schedule ? readings.slice(-1) : readings) {
        const { last } = timer;
        const { cycle } = reading;
        const sections = new Map<string, number>();
        reading.totals.forEach((total, index) => {
          if (total !== last.totals[index]) sections.set(names[index], total - (last.totals[index] ?? 0));
        });
        const cycles = cycle - last.cycle;
        const report = {
          cycle,
          cycles,
          seconds: reading.at - last.at,
          methodSeconds: reading.methodSeconds - last.methodSeconds,
          siteUpdates: cycles * product(mesh.block.size),
          sections,
        };
        timer.last = reading;
        const pending = host.call('report', () => host.instance.report?.(report));
        if (pending) await pending;
      }
    }
  }

  private read(cycle: number): Reading {
    return { cycle, at: seconds(), methodSeconds: this.methodSeconds, totals: [...this.core.timing.totals.values()] };
  }
}
